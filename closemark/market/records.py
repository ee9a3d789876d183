"""Data that is kept as rows: actions, reference data, events, accounts, closures and quotes."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from closemark.base.arrays import EARLIEST
from closemark.kinds.data import Kind

View = TypeVar("View")
DELIVERED_FOR = "delivered_for"
"""The column with the date that a row was delivered for, where history that stands has moved it to a later day."""
_EMPTY_CELLS = {
    "date": ("datetime64[s]", pd.NaT),
    "time": ("datetime64[s]", pd.NaT),
    "text": (object, ""),
    "number": (np.float64, np.nan),
    "flag": ("boolean", pd.NA),
}


class Records:
    """The rows of one kind that are in force, with every column of the kind and `delivery`, sorted by key.

    Reference data is long here: `id`, `date`, `attribute`, `value`; an undated row has the date EARLIEST.
    """

    def __init__(self, kind: Kind, deliveries: Sequence[pd.DataFrame] = ()) -> None:
        """`deliveries` come from `record_rows`. The rows of a later one replace all earlier rows with their key."""
        self.kind = kind
        parts = [part for part in deliveries if len(part)] or [record_rows(kind, pd.DataFrame(), 0)]
        frame = pd.concat(parts, ignore_index=True)
        key = record_key(kind)
        if len(parts) > 1:
            frame = frame[frame["delivery"] == frame.groupby(key, sort=False)["delivery"].transform("max")]
        self.frame = frame.sort_values(key, kind="stable", ignore_index=True)
        self._views: dict[Callable[..., Any], Any] = {}

    def view(self, build: Callable[[pd.DataFrame], View]) -> View:
        """`build(frame)`, made once and shared by all products that read these rows."""
        if build not in self._views:
            self._views[build] = build(self.frame)
        return self._views[build]

    def changed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows among `rows` that are news: their key is unknown here, or has other values."""
        key = record_key(self.kind)
        both = pd.concat([self.frame.assign(side=-1), rows.assign(side=1)], ignore_index=True)
        content = [name for name in rows if name != "delivery"]
        differs = both.groupby(content, dropna=False, sort=False)["side"].transform("sum") != 0
        touched = differs.groupby([both[name] for name in key], sort=False).transform("any")
        return rows[touched.to_numpy()[len(self.frame) :]]


def own_dates(rows: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """The date that each row was delivered for."""
    return rows[DELIVERED_FOR].fillna(rows["date"]) if DELIVERED_FOR in rows else rows["date"]


def record_key(kind: Kind) -> list[str]:
    return [*kind.key, "attribute"] if kind.any_attributes else list(kind.key)


def first_dates(kind: Kind, rows: pd.DataFrame) -> dict[str, date]:
    """The first date among some records, by instrument, account or calendar."""
    firsts = rows.groupby(kind.key[0])["date"].min()
    return dict(zip(firsts.index, firsts.to_numpy().astype("datetime64[D]").tolist(), strict=True))


def file_records(kind: Kind, frames: Sequence[pd.DataFrame], delivery: int) -> pd.DataFrame:
    """The tidy frames of one file as records. Where two of its sheets share a key, the later one holds."""
    rows = Records(kind, [record_rows(kind, frame, place) for place, frame in enumerate(frames)]).frame
    return rows.assign(delivery=delivery)


def record_rows(kind: Kind, tidy: pd.DataFrame, delivery: int) -> pd.DataFrame:
    """A tidy frame in the form in which records are kept."""
    rows = pd.DataFrame(index=tidy.index)
    for column in kind.columns:
        dtype, empty = _EMPTY_CELLS[column.type]
        rows[column.name] = (
            tidy[column.name].astype(dtype) if column.name in tidy else pd.Series(empty, tidy.index, dtype)
        )
    if kind.any_attributes:
        rows["date"] = rows["date"].fillna(EARLIEST.astype("datetime64[s]"))
        names = [name for name in tidy if kind.column(name) is None]
        cells = tidy[names].to_numpy(object)
        row, place = np.nonzero(cells != "")
        rows = rows.iloc[row].reset_index(drop=True)
        rows["attribute"] = pd.Series(np.array(names, object)[place], dtype=object)
        rows["value"] = pd.Series(cells[row, place], dtype=object)
    return rows.assign(delivery=np.int64(delivery)).reset_index(drop=True)
