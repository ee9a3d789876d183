"""For every method, a figure depends on what was known on its day, and on nothing else."""

import numpy as np
import pandas as pd

from tests.contract.cases import every_method, every_seed, result_of, rows, sample_of


def known_on(frames, day):
    dated = {kind: frame for kind, frame in frames.items() if "date" in frame}
    return frames | {kind: frame[~(pd.to_datetime(frame["date"]) > day)] for kind, frame in dated.items()}


@every_method
@every_seed
def test_later_data_never_changes_an_earlier_figure(method, seed):
    sample, whole = sample_of(method, seed), result_of(method, seed)
    base = np.datetime64(getattr(whole.definition, "base_date", whole.days[0]))
    days = whole.days[whole.days > base]
    eventful = [*whole.usage.rebalance_days, *sample.frames.get("actions", {"date": []})["date"]]
    rng = np.random.default_rng(seed)
    eventful = np.intersect1d(np.array(eventful, "datetime64[D]"), days)
    for day in [*rng.choice(days, 2), *rng.permutation(eventful)[:4]]:
        early = sample.calculate(known_on(sample.frames, day), day.item())
        assert early.days[-1] == day
        assert any(rows(early, name, early.final_through) for name in whole.published), "nothing is compared"
        for name in whole.published:
            assert rows(early, name, early.final_through) == rows(whole, name, early.final_through), (name, day)


@every_method
@every_seed
def test_a_run_through_an_earlier_day_does_not_look_beyond_it(method, seed):
    sample, whole = sample_of(method, seed), result_of(method, seed)
    day = whole.days[len(whole.days) * (seed + 1) // 5]
    asked, cut = (sample.calculate(frames, day.item()) for frames in (sample.frames, known_on(sample.frames, day)))
    for name in whole.published:
        assert rows(asked, name) == rows(cut, name), name


@every_method
@every_seed
def test_the_order_of_rows_and_columns_does_not_matter(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    frames = {
        kind: frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
        for kind, frame in sample.frames.items()
    }
    shuffled = sample.calculate(frames)
    for name in result.table_names:
        assert rows(shuffled, name) == rows(result, name), name
    assert list(map(str, shuffled.findings)) == list(map(str, result.findings))
