"""Calculating one product by its method, as far as its data reaches."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import LATEST, ONE_DAY, Day, to_date, to_day
from closemark.definitions.base import Definition
from closemark.errors import CalculationError, NoDataError
from closemark.market.data import MarketData, last_day_of
from closemark.market.product_levels import ProductLevels
from closemark.methods.linked import LinkedResult
from closemark.methods.registry import method_named
from closemark.methods.result import Result
from closemark.results.findings import Finding, acceptance, remedy


@dataclass(frozen=True)
class Extent:
    """How far a product can be calculated."""

    last: Day
    """The last date that its data reaches, no later than the date asked for or the product's end."""
    falls_short: bool = False
    """Whether that is before the date asked for."""
    shortfall: Finding | None = None
    """The finding on the first day that was asked for and whose data has not come."""


def calculate_alone(definition: Definition, data: MarketData, asked: Day | None) -> Result:
    """Calculate one product. `data` is as that product sees it, with the levels that it is built on."""
    return calculate_within(definition, data, extent_of(definition, data, asked), asked)


def calculate_within(definition: Definition, data: MarketData, extent: Extent, asked: Day | None) -> Result:
    """Calculate one product as far as an extent, which may end before its data does."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        result = method_named(definition.method).calculate(definition, data, extent.last)
    result.asked = asked
    result.can_postpone = lambda day: day in method_named(definition.method).rebalance_days(definition, data, day)
    if extent.falls_short:  # otherwise a method may have found a shortfall of its own
        result.shortfall = extent.shortfall
    link = data.store.link()
    return LinkedResult(result, link) if link and link.product == definition.id else result


def extent_of(definition: Definition, data: MarketData, asked: Day | None) -> Extent:
    """How far the data lets a product go. Raises `NoDataError` where it does not reach the first day."""
    first, end = to_day(definition.first_day), last_day_of(definition, data)
    if min(end, LATEST if asked is None else asked) < first:
        raise CalculationError(f"{definition.id} starts on {first}. Ask for that date or a later one.")
    reach, laggard = _reach(definition, data, None if asked is None else min(asked, end))
    if reach is None or reach < first:
        raise NoDataError(_no_data(definition, reach, laggard))
    if asked is not None and reach < min(asked, end):
        return Extent(reach, True, _shortfall(definition, data, reach, asked, laggard))
    return Extent(min(reach, end))


def _reach(definition: Definition, data: MarketData, asked: Day | None) -> tuple[Day | None, str | None]:
    """How far the data goes, and which product that it is built on holds it back, if one does."""
    reach = method_named(definition.method).reach(definition, data, asked)
    if reach is not None and asked is not None:
        for decision in sorted(data.decided("accept"), key=lambda one: one.date):
            if decision.finding == "no_data" and to_day(decision.date) <= _next_due(definition, data, reach):
                reach = min(asked, max(reach, to_day(decision.until or decision.date)))
    limits = {name: product.complete_through for name, product in data.products.items()}
    limits = {name: limit for name, limit in limits.items() if limit < definition.needs_until(name)}
    laggard = min(limits, key=limits.__getitem__, default=None)
    if laggard is None or (reach is not None and limits[laggard] > reach):
        return reach, None
    return (None if reach is None else limits[laggard]), laggard


def _next_due(definition: Definition, data: MarketData, after: Day) -> Day:
    calendar = data.calendar(definition)
    horizon = min(after + 100 * ONE_DAY, calendar.known_range()[1])
    return next(iter(definition.due_days(calendar, after + ONE_DAY, horizon)), horizon + ONE_DAY)


def _no_data(definition: Definition, reach: Day | None, laggard: str | None) -> str:
    if laggard and reach is not None:
        return f"{definition.id} starts on {definition.first_day}, but {laggard} has levels only through {reach}."
    if reach is not None:
        return f"{definition.id} starts on {definition.first_day}, but its data ends on {reach}. Load later data."
    names = sorted(definition.refers_to())
    wanted = f" for {', '.join(names[:8])}{' and others' if len(names) > 8 else ''}" if names else ""
    return f"{definition.id} has no data{wanted}. Load its files, and compare their ids with the definition's."


def _shortfall(definition: Definition, data: MarketData, reach: Day, asked: Day, laggard: str | None) -> Finding | None:
    day = _next_due(definition, data, reach)
    if day > last_day_of(definition, data) or definition.expected_by(day) > asked:
        return None
    if laggard:
        return Finding("no_data", "wait", f"{laggard} has no level for {day} yet.", to_date(day), laggard)
    remedies = remedy("skip-day", date=day), acceptance("no_data", None, day)
    message = f"The data for {day} has not arrived."
    return Finding("no_data", "wait", message, to_date(day), advice="Load that day's file.", remedies=remedies)


def levels_of(result: Result) -> ProductLevels:
    """A result as the prices of the products that are built on it."""
    table = result.table("levels")
    columns = {name: table.columns[name] for name in result.level_columns}
    estimated = result.days > result.final_through
    return ProductLevels.of(result.definition.currency, result.days, columns, estimated, complete_through(result))


def complete_through(result: Result) -> Day:
    """The day before the next one for which a figure is due; LATEST once the product has ended."""
    due = _next_due(result.definition, result.data, result.days[-1])
    return LATEST if due > last_day_of(result.definition, result.data) else due - ONE_DAY
