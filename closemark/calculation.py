"""`calculate`: the one path from a definition and market data to a result."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from closemark.arrays import LATEST, ONE_DAY, Day, Days, Floats, to_date, to_day
from closemark.definitions.base import Definition
from closemark.errors import CalculationError
from closemark.market.data import MarketData, ProductLevels
from closemark.market.series import CALCULATED, EMPTY, Series
from closemark.methods.registry import method_named
from closemark.results.findings import Finding, acceptance, remedy
from closemark.results.result import Result


class NoDataError(CalculationError):
    """The data does not reach a product's first day."""


def calculate(definition: Definition, data: MarketData, through: date | str | None = None) -> Result:
    """A product's whole history, after that of the products it is built on.

    It ends on `through`, or on the last day with data if that is earlier or no date is given.
    """
    return _with_parts(definition, data, None if through is None else to_day(through), {})


def _with_parts(definition: Definition, data: MarketData, asked: Day | None, done: dict[str, ProductLevels]) -> Result:
    needed = None if asked is None else definition.reads_through(asked)
    for name, part in definition.parts.items():
        if name in done and (needed is None or done[name].complete_through >= needed):
            continue
        if needed is not None and needed < to_day(part.first_day):
            done[name] = not_begun(part)
            continue
        try:
            done[name] = levels_of(_with_parts(part, data, needed, done))
        except CalculationError as error:
            raise type(error)(f"{definition.id} is built on {name}: {error}") from None
    products = {**data.products, **{name: done[name] for name in definition.parts}}
    return calculate_alone(definition, MarketData.of(data.store, definition.id, products), asked)


def last_day_of(definition: Definition, data: MarketData) -> Day:
    """The day on which a product ends, by its definition or by decision."""
    ends = [definition.end_date, *(decision.date for decision in data.decided("terminate"))]
    return min((to_day(end) for end in ends if end), default=LATEST)


def calculate_alone(definition: Definition, data: MarketData, asked: Day | None) -> Result:
    """One product, on data as it sees it: see `MarketData.of`."""
    first, end = to_day(definition.first_day), last_day_of(definition, data)
    if min(end, LATEST if asked is None else asked) < first:
        raise CalculationError(f"{definition.id} starts on {first}. Ask for that date or a later one.")
    reach, laggard = _reach(definition, data, None if asked is None else min(asked, end))
    if reach is None or reach < first:
        raise NoDataError(_no_data(definition, reach, laggard))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        result = method_named(definition.method).calculate(definition, data, min(reach, end))
    result.asked = asked
    if asked is not None and reach < min(asked, end):
        result.shortfall = _shortfall(definition, data, reach, asked, laggard)
    return result


def _reach(definition: Definition, data: MarketData, asked: Day | None) -> tuple[Day | None, str | None]:
    """How far the data goes, and the product below that holds it back, if one does."""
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
    return product_levels(result.definition, result.days, columns, result.final_through, complete_through(result))


def complete_through(result: Result) -> Day:
    """The day before the next one for which a figure is due; LATEST once the product has ended."""
    due = _next_due(result.definition, result.data, result.days[-1])
    return LATEST if due > last_day_of(result.definition, result.data) else due - ONE_DAY


def product_levels(
    definition: Definition, days: Days, columns: Mapping[str, Floats], final_through: Day, complete: Day
) -> ProductLevels:
    marks = {"estimate": np.where(days > final_through, 1.0, np.nan)} if days[-1] > final_through else {}
    deliveries = np.broadcast_to(np.int64(CALCULATED), len(days))
    variants = {name: Series(days, {"close": levels, **marks}, deliveries) for name, levels in columns.items()}
    return ProductLevels(variants, definition.currency, complete)


def not_begun(definition: Definition) -> ProductLevels:
    """A product before its first day."""
    names = getattr(definition, "variants", None) or ("level",)
    return ProductLevels(dict.fromkeys(names, EMPTY), definition.currency, to_day(definition.first_day) - ONE_DAY)
