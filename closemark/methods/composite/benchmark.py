"""The benchmark's monthly returns, linked across changes of benchmark."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from closemark.arrays import ONE_DAY, Day, Days, Flags, Floats, Ints, latest_rows, to_day
from closemark.errors import CalculationError, suggestion
from closemark.market.data import MarketData
from closemark.market.fx import conversion
from closemark.market.lookups import NO_DATE, Lookup
from closemark.methods.composite.months import Months


@dataclass(frozen=True)
class Stretch:
    """One benchmark while it was in force."""

    name: str
    days: Days
    """The day before it took over, the month ends since, and its last day."""
    levels: Floats
    """The last on or before each day, in its own currency; NaN where there is none."""
    dated: Days
    deliveries: Ints
    rates: Floats
    """Into the composite's currency."""
    latest: Day
    """The date of the last level that has arrived."""

    @property
    def growth(self) -> Floats:
        values = np.where(np.isfinite(self.levels) & (self.levels > 0), self.levels * self.rates, np.nan)
        return values[1:] / values[:-1]


@dataclass(frozen=True)
class Benchmark:
    returns: Floats
    """By month. NaN where there was no benchmark or no level for any part of it."""
    history: list[tuple[Day, str | None]]
    """The benchmark at the start of the record, then each later one, with its first day."""
    stretches: list[Stretch]
    lookups: list[tuple[Lookup, Flags]]


def _history(months: Months) -> list[tuple[Day, str | None]]:
    first, definition = months.edges[0] + ONE_DAY, months.definition
    later = [(to_day(day), rules.benchmark) for day, rules in definition.eras if first < to_day(day) <= months.ends[-1]]
    named = [(first, definition.as_of(first).benchmark), *later]
    return [next(same) for _, same in groupby(named, lambda pair: pair[1])]


def benchmark_of(data: MarketData, months: Months) -> Benchmark:
    changes = _history(months)
    growth, stretches, lookups = np.ones(len(months)), [], []
    lasts = [*(day - ONE_DAY for day, _ in changes[1:]), months.ends[-1]]
    for (first, name), last in zip(changes, lasts, strict=True):
        inside = months.ends[(months.ends >= first) & (months.ends < last)]
        days = np.concatenate([[first - ONE_DAY], inside, [last]])
        rows = np.searchsorted(months.ends, days[1:])
        if name is None:
            growth[rows] = np.nan
            continue
        stretch, used = _stretch(data, name, days, months)
        growth[rows] *= stretch.growth
        stretches.append(stretch)
        lookups += used
    return Benchmark(growth - 1, changes, stretches, lookups)


def _stretch(data: MarketData, name: str, days: Days, months: Months) -> tuple[Stretch, list[tuple[Lookup, Flags]]]:
    series = data.series("prices", [name]).get(name)
    if series is None:
        nearest = suggestion(name, data.keys("prices"))
        fix = nearest if nearest.startswith("Did") else "Load its levels or, if it is a product, its definition."
        raise CalculationError(f"The benchmark {name} of {months.definition.id} has no levels. {fix}")
    rows = latest_rows(series.dates, days)
    levels, dated = np.append(series.column("close"), np.nan)[rows], np.append(series.dates, NO_DATE)
    known = rows >= 0
    rates, used = np.ones(len(days)), []
    if known.any():
        converted = conversion(data, [name], dated[rows[known]], months.definition.currency)
        everywhere = np.ones(converted.values.shape, bool)
        converted.require(everywhere)
        rates[known], used = converted.values[:, 0], converted.needs(everywhere)
    deliveries = np.append(series.deliveries, 0)[rows]
    return Stretch(name, days, levels, dated[rows], deliveries, rates, dated[len(series) - 1]), used
