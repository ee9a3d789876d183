"""The weights that each rebalance aims at."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Floats, to_day
from closemark.calendars.sessions import Calendar
from closemark.errors import CalculationError
from closemark.market.actions import Action
from closemark.market.data import MarketData
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.lineup import Lineup
from closemark.methods.shares.owner_weights import StatedWeights, stated_weights
from closemark.portfolio.candidates import candidate_ids
from closemark.portfolio.horizon import horizon
from closemark.portfolio.membership import substitute_ids
from closemark.portfolio.review import Review, review
from closemark.portfolio.universe import Universe
from closemark.schedules.rebalances import Rebalance, fixed_by, rebalances


class BasketHolding(NamedTuple):
    """What one position holds. An instrument has several positions where it also stands in for another component."""

    id: str
    component: str
    """The component whose place it holds: the same as `id`, unless it is a stand-in or a substitute."""
    funded: bool = True

    @property
    def role(self) -> str:
        role = "is a component" if self.id == self.component else f"holds the place of {self.component}"
        return role if self.funded else f"{role}, unfunded"


@dataclass(frozen=True, eq=False)
class Target:
    """The positions that one rebalance sets up, and their weights."""

    holdings: tuple[BasketHolding, ...]
    weights: Floats
    stated: StatedWeights
    removed: tuple[tuple[BasketHolding, Action], ...] = ()
    """The listed components that have left for good."""
    review: Review | None = None
    """How the members were selected, where they are not listed."""

    @property
    def by_id(self) -> dict[str, float]:
        weights: dict[str, float] = {}
        for holding, weight in zip(self.holdings, self.weights.tolist(), strict=True):
            weights[holding.id] = weights.get(holding.id, 0.0) + weight
        return weights


class Targets:
    """The target of each rebalance through the last day, and of each later one whose selection day has come."""

    def __init__(self, definition: SharesDefinition, data: MarketData, calendar: Calendar, last: Day) -> None:
        self._data, self._currency = data, definition.currency
        self.rebalances = planned_rebalances(definition, data, calendar, last)
        self.stated = stated_weights(definition, data, self.rebalances)
        self.candidates = data.actions.with_new_companies(candidates(definition, data))
        components = [component for _, rules in definition.eras for component in rules.component]
        self.lineup = Lineup(components, self.candidates, data, calendar)
        self._change_dates = self.lineup.change_dates
        self._listed: dict[tuple[int, int], Target] = {}

    def target(self, place: int, members: Iterable[str]) -> Target:
        """The target of `rebalances[place]`, for a basket that holds `members` before it."""
        rebalance, stated = self.rebalances[place], self.stated[place]
        if not rebalance.rules.component:
            return _selected_target(review(self._universe, rebalance, self._universe.flags(members)))
        # Most rebalances of fixed components repeat the one before.
        key = id(stated), bisect_right(self._change_dates, rebalance.day)
        if key not in self._listed:
            self._listed[key] = _listed_target(rebalance, stated, self.lineup)
        return self._listed[key]

    @cached_property
    def _universe(self) -> Universe:
        days = np.unique([rebalance.reference_day for rebalance in self.rebalances])
        return Universe(self._data, self.candidates, days, self._currency)


def candidates(definition: SharesDefinition, data: MarketData) -> list[str]:
    """The instruments that the rules or a decision may bring into the basket."""
    named = {name for _, rules in definition.eras for name in rules.named_ids()}
    if not all(rules.component for _, rules in definition.eras):
        named.update(candidate_ids(definition, data))
    return sorted(named | substitute_ids(data))


def planned_rebalances(
    definition: SharesDefinition, data: MarketData, calendar: Calendar, last: Day
) -> list[Rebalance[SharesDefinition]]:
    """The back-test's rebalances, then the live index's. Each of the two starts with one."""

    def between(first: Day, end: Day) -> list[Rebalance[SharesDefinition]]:
        return rebalances(
            definition,
            calendar,
            first,
            end,
            schedule=lambda rules: rules.rebalance,
            holdings=lambda rules: rules.holdings,
            decisions=data.decisions,
        )

    first, base = to_day(definition.first_day), to_day(definition.base_date)
    back_test = between(first, base - ONE_DAY) if first < base else []
    return back_test + fixed_by(between(base, horizon(definition, data, last)), last)


def _selected_target(chosen: Review) -> Target:
    holdings = tuple(BasketHolding(name, name) for name in chosen.choice.universe.names[chosen.columns].tolist())
    return Target(holdings, chosen.weights, StatedWeights({}, "the selection and weighting"), review=chosen)


def _listed_target(rebalance: Rebalance[SharesDefinition], stated: StatedWeights, lineup: Lineup) -> Target:
    """The weight of a funded component that has left goes pro rata to the other funded ones."""
    weights, removed = {}, []
    for component in rebalance.rules.component:
        if weight := stated.weights[component.id]:
            holding = BasketHolding(lineup.holder(component, rebalance.day), component.id, component.funded)
            if action := lineup.removal(holding.id, rebalance.day):
                removed.append((holding, action))
            else:
                weights[holding] = weight
    values, funded = np.array(list(weights.values())), np.array([holding.funded for holding in weights], bool)
    if not funded.any():
        raise CalculationError(
            f"No funded component is left for the rebalance of {rebalance.day}, after the {removed[-1][1]}. "
            "Decide on a substitute, amend the components, or terminate the product."
        )
    if any(holding.funded for holding, _ in removed):
        values[funded] /= values[funded].sum()
    return Target(tuple(weights), values, stated, tuple(removed))
