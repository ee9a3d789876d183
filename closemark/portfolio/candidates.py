"""The instruments that a product which selects its members may ever hold, and how far their closes go."""

import numpy as np

from closemark.base.arrays import Day
from closemark.definitions.base import Definition
from closemark.errors import NoDataError
from closemark.market.data import MarketData
from closemark.market.exchanges import priced_through
from closemark.portfolio.fields import MARKET_FIELDS
from closemark.portfolio.membership import substitute_ids
from closemark.portfolio.rules import named_ids, rules_of
from closemark.portfolio.screens import passes
from closemark.portfolio.universe import Universe


def candidate_ids(definition: Definition, data: MarketData) -> list[str]:
    """A `Universe`'s sorted ids: all that any version of the rules can select, substitutes, and their spin-offs."""
    ids = substitute_ids(data)
    for _, rules in definition.eras:
        selection, weighting = rules_of(rules)
        ids |= named_ids(rules)
        if selection.universe is None and not weighting.fixed:
            ids.update(data.reference.ids_with("shares"))
    return sorted(data.actions.with_new_companies(list(ids)))


def last_priced_day(definition: Definition, data: MarketData, through: Day | None) -> Day | None:
    """The last day, up to `through`, that the candidates' closes reach. Equity methods use it as their `reach`."""
    if not (ids := candidate_ids(definition, data)):
        raise NoDataError(
            f"{definition.id} has no candidates: no instrument has a `shares` attribute. "
            "Load reference data with that column, or list the ids in selection.universe."
        )
    calendar = data.calendar(definition)
    if (day := priced_through(data, ids, calendar, through)) is None:
        return None
    # A workspace holds other products' instruments too, whose closes may come earlier or go on longer.
    screens = rules_of(definition.as_of(day))[0].screen
    if not (lasting := [one for one in screens if one.field not in MARKET_FIELDS and one.applies_to == "all"]):
        return day
    universe, own = Universe(data, ids, np.array([day]), definition.currency), np.ones(len(ids), bool)
    for screen in lasting:
        own &= passes(screen, universe, day, own)[0]
    return priced_through(data, universe.names[own].tolist(), calendar, through) or day
