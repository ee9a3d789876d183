"""How far the data lets a basket be calculated."""

from closemark.arrays import LATEST, Day, to_day
from closemark.calculation import NoDataError
from closemark.market.data import MarketData
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.targets import candidates
from closemark.portfolio.review import last_priced_day


def reach(definition: SharesDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day with a close of something that the rules ask for on that day."""
    if not all(rules.component for _, rules in definition.eras):
        return last_priced_day(definition, data, through)
    found, last_days = data.series("prices", candidates(definition, data)), definition.last_days()
    for _, rules in definition.eras:
        for component in rules.component:
            if not found.get(component.id):  # its stand-ins stay until it has a close
                last_days |= {name: max(last_days[name], last_days[component.id]) for name in component.holders}
    ends = [min(series.dates[-1], last_days.get(name, LATEST)) for name, series in found.items() if series]
    return min(max(ends), LATEST if through is None else through) if ends else None


def require_base_date(definition: SharesDefinition, data: MarketData) -> None:
    """No level of a back-test is known before that of the base date."""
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
