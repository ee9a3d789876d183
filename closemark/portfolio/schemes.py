"""Weighting schemes: the members' raw weights, before any limit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from closemark.base.arrays import Days, Flags, Floats
from closemark.portfolio.membership import substituted_columns
from closemark.portfolio.rules import rules_of
from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.universe import Universe
from closemark.schedules.rebalances import Rebalance


@dataclass(frozen=True)
class Scheme:
    raw_weights: Callable[[Universe, Rebalance[Any], Flags, Days | None], Floats]
    """Takes the universe, the rebalance, who is selected, and `shares_as_of` as in `Universe.market_caps`.

    The weights are on any scale, one for each id of the universe, and NaN where the scheme's field is unknown.
    """
    field: Callable[[Selection], str | None] = lambda _: None
    """The field that the weights come from, if they come from one."""


def _by_market_cap(universe: Universe, rebalance: Rebalance[Any], chosen: Flags, shares_as_of: Days | None) -> Floats:
    day = rebalance.reference_day
    sizes = universe.market_caps(day, chosen, shares_as_of)
    return sizes * universe.attribute_numbers("free_float", day if shares_as_of is None else shares_as_of, chosen)


def _by_price(universe: Universe, rebalance: Rebalance[Any], chosen: Flags, shares_as_of: Days | None) -> Floats:
    return universe.prices(rebalance.reference_day, chosen)


def _by_rank(universe: Universe, rebalance: Rebalance[Any], chosen: Flags, shares_as_of: Days | None) -> Floats:
    selection, weighting = rules_of(rebalance.rules)
    values = selection.ranking.values(universe, rebalance.reference_day, chosen, shares_as_of)
    order = selection.ranking.order(universe, values, chosen)[: len(weighting.by_rank)]
    weights = np.zeros(len(chosen))
    weights[order] = weighting.by_rank[: len(order)]
    return np.where(np.isnan(values), np.nan, weights)


def fixed_weights(universe: Universe, rebalance: Rebalance[Any]) -> Floats:
    """The weights that the definition lists by id. A substitute inherits the weight of the one that it replaces."""
    fixed, weights = rules_of(rebalance.rules)[1].fixed, np.zeros(len(universe.ids))
    weights[[universe.column[name] for name in fixed]] = list(fixed.values())
    for old, new in substituted_columns(universe.data, universe.column, rebalance.day):
        weights[[old, new]] = 0, weights[new] + weights[old]
    return weights


SCHEMES = {
    "market_cap": Scheme(_by_market_cap, lambda _: "market_cap"),
    "equal": Scheme(lambda universe, *_: np.ones(len(universe.ids))),
    "price": Scheme(_by_price, lambda _: "price"),
    "fixed": Scheme(lambda universe, rebalance, *_: fixed_weights(universe, rebalance)),
    "rank": Scheme(_by_rank, lambda selection: selection.ranking.field),
}
"""The schemes, by the value of `weighting.scheme`."""
