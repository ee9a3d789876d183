"""The prices, rates and valuations that differ from those of the last publication."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Floats, Ints
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.market.series import EMPTY, Series
from closemark.publishing.input_changes import Stage, ValuesChange, origin_of, shown
from closemark.results.usage import Holdings, Usage

_AT_ONCE = 500
_MOST_SINGLE_DATES = 3
"""A series that changed on more dates than this counts as one change."""


@dataclass(frozen=True)
class Revision:
    """The old and the new version of one series, on the dates of both."""

    dates: Days
    was: dict[str, Floats]
    now: dict[str, Floats]
    """By column; NaN where that version has no value."""
    old_deliveries: Ints
    new_deliveries: Ints
    """0 where that version has no row."""

    @classmethod
    def of(cls, old: Series, new: Series) -> "Revision":
        dates = old.dates if np.array_equal(old.dates, new.dates) else np.union1d(old.dates, new.dates)
        columns = sorted({*old.values, *new.values})
        sides = []
        for series in (old, new):
            rows, deliveries = dates.searchsorted(series.dates), np.zeros(len(dates), np.int64)
            values = np.full((len(columns), len(dates)), np.nan)
            deliveries[rows] = series.deliveries
            for place, column in enumerate(columns):
                values[place, rows] = series.column(column)
            sides.append((dict(zip(columns, values, strict=True)), deliveries))
        return cls(dates, sides[0][0], sides[1][0], sides[0][1], sides[1][1])

    @property
    def in_both(self) -> Flags:
        return (self.old_deliveries != 0) & (self.new_deliveries != 0)

    def differs(self, column: str) -> Flags:
        if column not in self.was:
            return np.zeros(len(self.dates), bool)
        was, now = self.was[column], self.now[column]
        return (was != now) & ~(np.isnan(was) & np.isnan(now))

    def sizes(self, column: str) -> Floats:
        """The relative change on each date. A missing value counts as the latest one before it, or as zero."""
        was, now = (_carried(side.get(column, np.zeros(len(self.dates)))) for side in (self.was, self.now))
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.nan_to_num(np.abs(now - was) / np.maximum(np.abs(was), np.abs(now)))

    def words(self, column: str, rows: Ints, largest: int) -> str:
        filled = (name for name in (column, *self.was) if self.differs(name)[largest])
        column = next(filled, column)
        was, now = (shown(side[column][largest]) if column in side else "none" for side in (self.was, self.now))
        if column == "estimate":
            column, was, now = "status", *("final" if text == "none" else "estimate" for text in (was, now))
        days = f"{len(rows):,} days from {self.dates[rows[0]]} to {self.dates[rows[-1]]}, most on " * (len(rows) > 1)
        return f"{column} on {days}{self.dates[largest]}, {was} → {now}"


def _carried(values: Floats) -> Floats:
    return np.nan_to_num(values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))])


class HeldCloses:
    """Which closes entered a result's levels, and with what weight."""

    def __init__(self, usage: Usage) -> None:
        self._places: dict[str, tuple[Holdings, Callable[[int], Floats], int]] = {}
        for holdings in usage.holdings:
            weights = cache(holdings.weights)
            self._places |= {name: (holdings, weights, column) for column, name in enumerate(holdings.closes.ids)}

    def held(self, name: str, dates: Days) -> Flags:
        """Whether the instrument is held on the first calculation day on or after each date."""
        if name not in self._places:
            return np.zeros(len(dates), bool)
        holdings, _, column = self._places[name]
        return np.append(holdings.held[:, column], False)[holdings.closes.days.searchsorted(dates)]

    def weight(self, name: str, day: Day) -> float:
        holdings, weights, column = self._places[name]
        return abs(float(np.nan_to_num(weights(int(holdings.closes.days.searchsorted(day)))[column])))


def changed_values(
    old: MarketData, new: MarketData, kind: str, names: Sequence[str], through: Day, closes: HeldCloses
) -> Iterator[ValuesChange]:
    """The values as delivered. What a decision makes of them is a change of its own."""
    main = next(column.name for column in KINDS[kind].columns if column.type == "number")
    for start in range(0, len(names), _AT_ONCE):
        before, after = (data.store.series(kind, names[start : start + _AT_ONCE]) for data in (old, new))
        for name in sorted(before.keys() | after.keys()):
            revision = Revision.of(*(side.get(name, EMPTY).through(through) for side in (before, after)))
            for column in dict.fromkeys([main, *revision.was]):
                if column == main:  # a row that came or went is told once, and not for each of its columns
                    changed = revision.differs(main) | revision.differs("estimate") | ~revision.in_both
                else:
                    changed = revision.differs(column) & revision.in_both & (column != "estimate")
                if not changed.any():
                    continue
                held = closes.held(name, revision.dates) & (column == "close")
                sizes = revision.sizes(column)
                for rows in _told_together(revision, changed, held):
                    top = int(rows[sizes[rows].argmax()])
                    sources = int(revision.old_deliveries[top]), int(revision.new_deliveries[top])
                    origin, delivery = origin_of(*sources, old, new)
                    estimate = sizes[top] * closes.weight(name, revision.dates[top]) if held[top] else None
                    yield ValuesChange(
                        stage=Stage.VALUES,
                        words=f"{name} {revision.words(column, rows, top)}",
                        origin=origin,
                        delivery=delivery,
                        subject=column,
                        count=len(rows),
                        prominence=sizes[top] if estimate is None else estimate,
                        estimate=estimate,
                        kind=kind,
                        name=name,
                        columns=(main, "estimate") if column == main else (column,),
                        dates=revision.dates[rows],
                    )


def _told_together(revision: Revision, changed: Flags, held: Flags) -> Iterator[Ints]:
    """The changed rows, by the delivery that was loaded or reverted, and by whether the instrument was held."""
    rows = np.flatnonzero(changed)
    groups = 2 * np.maximum(revision.old_deliveries, revision.new_deliveries)[rows] + held[rows]
    for group in np.unique(groups):
        own = rows[groups == group]
        yield from [own] if len(own) > _MOST_SINGLE_DATES else own[:, None]
