"""The benchmark's monthly returns, linked across changes of benchmark."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, Ints, latest_rows
from closemark.definitions.eras import stretches_of
from closemark.errors import CalculationError, suggestion
from closemark.market.closes import is_price
from closemark.market.data import MarketData
from closemark.market.fx import conversion
from closemark.market.lookups import NO_DATE, Lookup
from closemark.methods.composite.months import CompositeMonths


@dataclass(frozen=True)
class BenchmarkPeriod:
    """One benchmark's levels over the time in which it was in force."""

    name: str
    days: Days
    """The day before it took over, the month ends since, and its last day."""
    levels: Floats
    """The last level on or before each of `days`, in the benchmark's currency; NaN where there is none."""
    dated: Days
    """The date of each of `levels`."""
    deliveries: Ints
    rates: Floats
    """Units of the composite's currency for one of the benchmark's, on each of `days`."""
    latest: Day
    """The date of the last level that has arrived."""

    @property
    def growth(self) -> Floats:
        values = np.where(is_price(self.levels), self.levels * self.rates, np.nan)
        return values[1:] / values[:-1]


@dataclass(frozen=True)
class Benchmark:
    returns: Floats
    """Each month's return, as a fraction. NaN where a benchmark or its level is missing for any part of it."""
    history: list[tuple[Day, str | None]]
    """The benchmark at the start of the record, then each later one, with its first day."""
    stretches: list[BenchmarkPeriod]
    lookups: list[tuple[Lookup, Flags]]


def _in_force(months: CompositeMonths) -> list[tuple[str | None, Day, Day]]:
    """Each benchmark, with its first and last day within the record."""
    start, end = months.edges[0] + ONE_DAY, months.ends[-1]
    named = stretches_of(months.definition, lambda rules: rules.benchmark)
    return [(name, max(first, start), min(last, end)) for name, first, last in named if first <= end and last >= start]


def benchmark_of(data: MarketData, months: CompositeMonths) -> Benchmark:
    in_force = _in_force(months)
    growth, measured, lookups = np.ones(len(months)), [], []
    for name, first, last in in_force:
        inside = months.ends[(months.ends >= first) & (months.ends < last)]
        days = np.concatenate([[first - ONE_DAY], inside, [last]])
        rows = np.searchsorted(months.ends, days[1:])
        if name is None:
            growth[rows] = np.nan
            continue
        stretch, used = _stretch(data, name, days, months)
        growth[rows] *= stretch.growth
        measured.append(stretch)
        lookups += used
    return Benchmark(growth - 1, [(first, name) for name, first, _ in in_force], measured, lookups)


def _stretch(
    data: MarketData, name: str, days: Days, months: CompositeMonths
) -> tuple[BenchmarkPeriod, list[tuple[Lookup, Flags]]]:
    series = data.series("prices", [name]).get(name)
    if series is None:
        fix = suggestion(name, data.keys("prices"), "Load its levels or, if it is a product, its definition.")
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
    return BenchmarkPeriod(name, days, levels, dated[rows], deliveries, rates, dated[len(series) - 1]), used
