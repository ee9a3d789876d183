"""Data frames that a program passes, made tidy."""

import pandas as pd

from closemark.market.kinds import KINDS


def tidy_frame(kind_name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The tidy frame of a kind, from one with the columns of its data file."""
    kind = KINDS[kind_name]
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("date").reset_index()
    if kind_name == "prices" and "close" not in frame:
        frame = frame.melt("date", var_name="id", value_name="close")
        frame = frame[frame["close"].notna() & (frame["close"] != "")]
    tidy = {}
    for name in frame:
        column = kind.column(name)
        cells = frame[name]
        if column is None or column.type == "text":
            tidy[name] = cells.astype(object).where(cells.notna(), "").astype(str)
        elif column.type == "number":
            tidy[name] = pd.to_numeric(cells).astype(float)
        elif column.type == "flag":
            tidy[name] = cells.map({"true": True, "false": False, True: True, False: False}).astype("boolean")
        else:
            tidy[name] = pd.to_datetime(cells).astype("datetime64[s]")
    return pd.DataFrame(tidy)
