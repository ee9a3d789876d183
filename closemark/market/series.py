"""One series of dated numbers, in which each row knows the delivery that brought it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from closemark.base.arrays import Day, Days, Flags, Floats, Ints
from closemark.kinds.data import Kind

CALCULATED = -1
"""The delivery number of another product's level."""


@dataclass(frozen=True, slots=True)
class Series:
    dates: Days
    """Ascending. A date repeats only in a series that still holds its revisions: see `current`."""
    values: Mapping[str, Floats]
    """The numbers, by column name.

    Prices have `estimate`, which is 1 for an estimate. A wholly empty column is absent.
    """
    deliveries: Ints

    def __len__(self) -> int:
        return len(self.dates)

    def column(self, name: str, missing: float = np.nan) -> Floats:
        """One column, with `missing` in its empty cells."""
        if name not in self.values:
            return np.full(len(self.dates), missing)
        column = self.values[name]
        return column if missing != missing else np.where(np.isnan(column), missing, column)

    def take(self, rows: Ints | Flags | slice) -> Self:
        return type(self)(self.dates[rows], {k: v[rows] for k, v in self.values.items()}, self.deliveries[rows])

    def through(self, day: Day) -> Self:
        return self.take(slice(0, int(np.searchsorted(self.dates, day, side="right"))))

    def current(self) -> Self:
        """One row a date: that of the latest delivery, except that an estimate never replaces a final value."""
        numbers = self.dates.view(np.int64)
        if (numbers[1:] > numbers[:-1]).all():
            return self
        order = np.lexsort((self.deliveries, self.column("estimate", 0) == 0, numbers))
        last = np.append(numbers[order][1:] != numbers[order][:-1], True)
        return self.take(order[last])


EMPTY = Series(np.array([], "datetime64[D]"), {}, np.array([], np.int64))


def joined(parts: Sequence[Series]) -> Series:
    """All rows of the parts, revisions included."""
    if len(parts) <= 1:
        return parts[0] if parts else EMPTY
    names = dict.fromkeys(name for part in parts for name in part.values)
    return Series(
        np.concatenate([part.dates for part in parts]),
        {name: np.concatenate([part.column(name) for part in parts]) for name in names},
        np.concatenate([part.deliveries for part in parts]),
    )


def changed_rows(known: Series, new: Series) -> Flags:
    """Which rows of `new` say something that `known` does not. Both have one row a date."""
    if not len(known):
        return np.ones(len(new), bool)
    at = np.minimum(np.searchsorted(known.dates, new.dates), len(known) - 1)
    same = known.dates[at] == new.dates
    outranked = same & (new.column("estimate", 0) > known.column("estimate", 0)[at])
    for name in {*known.values, *new.values}:
        old, now = known.column(name)[at], new.column(name)
        same &= (old == now) | (np.isnan(old) & np.isnan(now))
    return ~(same | outranked)


def pair_key(base: str, quote: str, tenor: str = "") -> str:
    """The name of an FX series: EUR/USD, or EUR/USD/1M for a forward."""
    return f"{base}/{quote}/{tenor}" if tenor else f"{base}/{quote}"


def split_series(kind: Kind, frame: pd.DataFrame, delivery: int) -> Iterator[tuple[str, Series]]:
    """The series in a tidy frame, by name."""
    if frame.empty:
        return
    dates = frame["date"].to_numpy()
    values = {
        c.name: frame[c.name].to_numpy(np.float64) for c in kind.columns if c.type == "number" and c.name in frame
    }
    if "status" in frame:
        values["estimate"] = np.where((frame["status"] == "estimate").to_numpy(bool), 1.0, np.nan)
    for name, narrow in _rows_by_series(kind, frame):
        rows = narrow.astype(np.intp)
        own = {key: column for key, whole in values.items() if not np.isnan(column := whole[rows]).all()}
        days = dates[rows].astype("datetime64[D]")
        yield name, Series(days, own, np.broadcast_to(np.int64(delivery), len(rows))).current()


def _rows_by_series(kind: Kind, frame: pd.DataFrame) -> Iterator[tuple[str, Ints]]:
    """Each series' name and its positions in the frame, in a narrow integer type to save memory."""
    codes, names = _series_codes(kind, frame)
    ends = np.cumsum(np.bincount(codes))
    codes = codes.astype(np.min_scalar_type(len(names)))  # NumPy sorts up to 16 bits by radix, in linear time
    order = np.argsort(codes, kind="stable").astype(np.min_scalar_type(len(frame)))
    return zip(names, np.split(order, ends[:-1]), strict=True)


def _series_codes(kind: Kind, frame: pd.DataFrame) -> tuple[Ints, list[str]]:
    if len(kind.series) == 1:
        codes, names = pd.factorize(frame[kind.series[0]])
        return codes, [str(name) for name in names]
    codes, pairs = pd.MultiIndex.from_frame(frame[[name for name in kind.series if name in frame]]).factorize()
    return codes, [pair_key(*pair) for pair in pairs]
