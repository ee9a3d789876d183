"""`method = "shares"`: a basket whose level is the value of the shares that it holds."""

from closemark.arrays import LATEST, Day, to_day
from closemark.calculation import NoDataError
from closemark.market.data import MarketData
from closemark.methods.registry import Method
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.result import SharesResult
from closemark.methods.shares.targets import candidates


def reach(definition: SharesDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day with a close of something that the rules ask for on that day."""
    last_days = definition.last_days()
    found = data.series("prices", candidates(definition, data))
    for _, rules in definition.eras:
        for component in rules.component:
            if component.history and not any(found.get(name) for name in component.holders[-1:]):
                last_days |= dict.fromkeys(component.holders, LATEST)  # stand-ins stay until it has a close
    ends = [min(series.dates[-1], last_days.get(name, LATEST)) for name, series in found.items() if series]
    return min(max(ends), LATEST if through is None else through) if ends else None


def calculate(definition: SharesDefinition, data: MarketData, through: Day) -> SharesResult:
    if through < to_day(definition.base_date):
        _require_base_date(definition, data)
    return SharesResult(Basket(definition, data, definition.reads_through(through)), through)


def _require_base_date(definition: SharesDefinition, data: MarketData) -> None:
    base = to_day(definition.base_date)
    short = [
        f"the levels of {name} are complete only through {product.complete_through}"
        for name, product in data.products.items()
        if product.complete_through < min(base, definition.needs_until(name))
    ]
    if (end := reach(definition, data, base)) != base:
        short.append(f"the data ends on {end}")
    if short:
        raise NoDataError(
            f"The back-test of {definition.id} is scaled to its base date, {base}, but {short[-1]}. "
            "Load data through the base date."
        )


METHOD = Method(SharesDefinition, reach, calculate)
