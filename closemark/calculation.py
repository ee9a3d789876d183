"""`calculate`: the one path from a definition and market data to a result."""

from datetime import date

from closemark.base.arrays import Day, to_day
from closemark.definitions.base import Definition
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.market.product_levels import ProductLevels
from closemark.methods.calculation import calculate_alone, levels_of
from closemark.methods.result import Result


def calculate(definition: Definition, data: MarketData, through: date | str | None = None) -> Result:
    """Calculate a product's whole history, and first those of the products that it is built on.

    It ends on `through`, or on the last day with data if that is earlier or no date is given.
    """
    return _with_parts(definition, data, None if through is None else to_day(through), {})


def _with_parts(definition: Definition, data: MarketData, asked: Day | None, done: dict[str, ProductLevels]) -> Result:
    needed = None if asked is None else definition.reads_through(asked)
    for name, part in definition.parts.items():
        if name in done and (needed is None or done[name].complete_through >= needed):
            continue
        if needed is not None and needed < to_day(part.first_day):
            done[name] = ProductLevels.not_begun(part)
            continue
        try:
            done[name] = levels_of(_with_parts(part, data, needed, done))
        except CalculationError as error:
            raise type(error)(f"{definition.id} is built on {name}: {error}") from None
    products = {**data.products, **{name: done[name] for name in definition.parts}}
    return calculate_alone(definition, MarketData.of(data.store, definition.id, products), asked)
