"""The contract suite's samples, in a workspace."""

import pandas as pd


def load_with_stray_date(desk, sample, day):
    """Apply a sample and load its data, with its last day's valuations, closes or rates once more under `day`."""
    frames = dict(sample.frames)
    kind = next(kind for kind in ("valuations", "prices", "rates") if kind in frames)
    last = frames[kind][frames[kind]["date"] == frames[kind]["date"].max()]
    frames[kind] = pd.concat([frames[kind], last.assign(date=pd.Timestamp(day))])
    desk.apply(*sample.parts, sample.definition)
    desk.load(**{kind: frame.to_csv(index=False) for kind, frame in frames.items()})
