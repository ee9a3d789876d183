"""From the underlying's levels to the net ones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Flags, Floats, Ints, to_date
from closemark.calendars.months import latest_in_month, month_start_of
from closemark.definitions.eras import stretches_of
from closemark.definitions.monthly import month_end_of
from closemark.errors import CalculationError, suggestion
from closemark.market.data import MarketData
from closemark.market.fx import Conversion, conversion
from closemark.market.series import EMPTY, Series
from closemark.methods.months import Months
from closemark.methods.net_of_fees.definition import NetOfFeesDefinition
from closemark.methods.net_of_fees.hurdles import HurdlePeriod, hurdle_period


def underlying_series(definition: NetOfFeesDefinition, data: MarketData, through: Day | None) -> dict[str, Series]:
    """Each underlying that the definition has had, as known on `through`."""
    names = list(dict.fromkeys(rules.underlying for _, rules in definition.eras))
    found = data.series("prices", names)
    return {name: _known(found.get(name, EMPTY), through, bool(data.product_of(name))) for name in names}


def while_in_force(definition: NetOfFeesDefinition, series: Mapping[str, Series]) -> Iterator[Series]:
    """Each underlying's levels in the months that end under it. Only these say how far the data reaches."""
    for name, first, last in stretches_of(definition, lambda rules: rules.underlying):
        dates = series[name].dates
        yield series[name].take((dates >= month_start_of(first)) & (dates < month_start_of(last + ONE_DAY)))


def _known(series: Series, through: Day | None, product: bool) -> Series:
    if through is None:
        return series
    known = series.through(through)
    # A monthly product dates its estimate of the running month at that month's end.
    if product and len(known) < len(series) and series.column("estimate", 0)[len(known)]:
        known = series.through(month_end_of(through))
        return Series(np.minimum(known.dates, through), known.values, known.deliveries)
    return known


@dataclass(frozen=True)
class GrossLevels:
    """The underlyings' latest levels in each month: months down, underlyings across."""

    ids: tuple[str, ...]
    series: tuple[Series, ...]
    rows: Ints
    """The row of each month's level in the underlying's series; -1 where the month has none."""
    closes: Floats
    fx: Conversion
    columns: Ints
    """The column of the underlying that is in force in each month."""

    @property
    def in_force(self) -> Flags:
        return self.columns[:, None] == np.arange(len(self.ids))

    @property
    def valued(self) -> Flags:
        return self.rows[np.arange(len(self.rows)), self.columns] >= 0

    def level(self, month: int, column: int, months: Months, data: MarketData) -> float:
        """One underlying's level in a month, in the product's currency. Raises if it is missing or not above zero."""
        name, end = self.ids[column], months.ends[month]
        if self.rows[month, column] < 0:
            fix = "" if len(self.series[column]) else suggestion(name, data.keys("prices"))
            raise CalculationError(
                f"{name} has no level in the month to {end}. Load one, or start later. {fix}".strip()
            )
        if not (close := self.closes[month, column]) > 0:
            raise CalculationError(f"{name} stands at {close:g} in the month to {end}. Load a level above zero.")
        if np.isnan(rate := self.fx.values[month, column]):
            self.fx.lookups[self.fx.currency_of(month, column)].required(months.ends == end)
        return float(close * rate)


def gross_levels(
    definition: NetOfFeesDefinition, data: MarketData, series: dict[str, Series], months: Months
) -> GrossLevels:
    ids, rows = tuple(series), [latest_in_month(one.dates, months.ends) for one in series.values()]
    closes = [np.append(one.column("close"), np.nan)[own] for one, own in zip(series.values(), rows, strict=True)]
    columns = np.array([ids.index(definition.as_of(end).underlying) for end in months.ends.tolist()])
    fx = conversion(data, ids, months.seen_on, definition.currency)
    return GrossLevels(ids, tuple(series.values()), np.column_stack(rows), np.column_stack(closes), fx, columns)


@dataclass(frozen=True)
class NetMonth:
    """The terms of one month's net level."""

    start: int
    """The month q, at whose end the fee period began."""
    start_level: float
    growth: float
    """The underlying's growth factor since the fee period began: G(t) / G(q)."""
    after_fixed_fee: float
    """What the fixed fee has left of each unit since q."""
    hurdle: HurdlePeriod | None
    high_water_mark: float
    fee_rate: float

    @property
    def before_performance_fee(self) -> float:
        return self.start_level * self.growth * self.after_fixed_fee

    @property
    def hurdle_value(self) -> float:
        return self.hurdle.value if self.hurdle else 0.0

    @property
    def threshold(self) -> float:
        return max(self.start_level * (1 + self.hurdle_value), self.high_water_mark)

    @property
    def performance_fee(self) -> float:
        return self.fee_rate * max(0.0, self.before_performance_fee - self.threshold)

    @property
    def level(self) -> float:
        return self.before_performance_fee - self.performance_fee


def net_months(
    definition: NetOfFeesDefinition, data: MarketData, gross: GrossLevels, months: Months
) -> dict[int, NetMonth]:
    """The terms of each month that has a value. A quarter end without one crystallises no fee: the period goes on."""
    rates = data.series("rates", sorted({one.rate for _, rules in definition.eras for one in rules.hurdle}))
    gross.level(0, gross.columns[0], months, data)
    found, valued = {}, gross.valued
    start = previous = 0
    level = mark = definition.base_level
    growth = kept = 1.0
    for month, end in enumerate(months.ends.tolist()[1:], 1):
        rules, column = definition.as_of(end), gross.columns[month]
        kept *= 1 - rules.fixed_fee / 12
        if not valued[month]:
            continue
        growth *= gross.level(month, column, months, data) / gross.level(previous, column, months, data)
        previous, begun, period = month, months.ends[start], None
        if hurdle := definition.hurdle_on(to_date(begun + ONE_DAY)):
            fixings = rates.get(hurdle.rate, EMPTY).through(months.through)
            period = hurdle_period(hurdle, fixings, begun, months.ends[month], data)
        found[month] = NetMonth(start, level, growth, kept, period, mark, rules.performance_fee)
        if end.month % 3 == 0:
            start, level, growth, kept = month, found[month].level, 1.0, 1.0
            mark = max(mark, level)
    return found
