"""How far the data lets a basket be calculated."""

from itertools import compress

import numpy as np

from closemark.base.arrays import EARLIEST, LATEST, Day, to_day
from closemark.calendars.sessions import Calendar
from closemark.errors import NoDataError
from closemark.market.data import MarketData
from closemark.market.exchanges import priced_through
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.targets import candidates
from closemark.portfolio.candidates import last_priced_day


def reach(definition: SharesDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day with a close of something that the rules ask for on that day."""
    if not all(rules.component for _, rules in definition.eras):
        return last_priced_day(definition, data, through)
    found, last_days = data.series("prices", candidates(definition, data)), definition.last_days()
    for _, rules in definition.eras:
        for component in rules.component:
            if not found.get(component.id):  # its stand-ins stay until it has a close
                last_days |= {name: max(last_days[name], last_days[component.id]) for name in component.holders}
    if not (priced := [name for name, series in found.items() if series]):
        return None
    last_closes = np.array([found[name].dates[-1] for name in priced], "datetime64[D]")
    wanted_until = np.array([last_days.get(name, LATEST) for name in priced], "datetime64[D]")
    end = np.minimum(last_closes, wanted_until).max()
    if through is None or through <= end:
        return end if through is None else through
    current = list(compress(priced, wanted_until > end))
    return max(end, _while_nothing_is_due(data, current, data.calendar(definition), through))


def _while_nothing_is_due(data: MarketData, members: list[str], calendar: Calendar, through: Day) -> Day:
    """The last day, up to `through`, by which no member's close is overdue.

    No close is due on an exchange's holiday, nor a product's level on a day that its own calendar lacks.
    """
    if instruments := [name for name in members if not data.product_of(name)]:
        return priced_through(data, instruments, calendar, through) or EARLIEST
    complete = [product.complete_through for name in members if (product := data.product_of(name))]
    return min(through, max((day for day in complete if day < LATEST), default=EARLIEST))


def require_base_date(definition: SharesDefinition, data: MarketData) -> None:
    """Refuse data that ends before the base date, since a back-test's levels are scaled to that day's."""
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
