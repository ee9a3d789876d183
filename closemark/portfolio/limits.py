"""Limits on weights. A new kind of limit is a class here, and an entry in `limits_of`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from closemark.base.arrays import Floats, to_date
from closemark.portfolio.selection import Choice
from closemark.portfolio.weighting import FULL_WEIGHT, Allocation, CeilingError, Relaxation, capped
from closemark.portfolio.weighting_rules import Capacity, Weighting
from closemark.results.explanation import figure
from closemark.results.findings import Finding
from closemark.schedules.rebalances import Rebalance


class WeightLimit(ABC):
    remedy: ClassVar[str]
    """How to ease this limit where it cannot be met: the words that follow "Select more members," in the refusal."""

    def exclude(self, choice: Choice, rebalance: Rebalance[Any]) -> None:  # noqa: B027
        """Put out the candidates to which this limit allows no weight, with the rule that the review shows."""

    @abstractmethod
    def tighten(self, allocation: Allocation, choice: Choice, rebalance: Rebalance[Any]) -> Allocation:
        """Add this limit to an allocation that has the limits listed before it."""


@dataclass(frozen=True)
class Cap(WeightLimit):
    """`weighting.cap`: the same ceiling for every member."""

    ceiling: float
    remedy = "or raise the cap"

    def tighten(self, allocation: Allocation, choice: Choice, rebalance: Rebalance[Any]) -> Allocation:
        return allocation.under(self.ceiling)


@dataclass(frozen=True)
class CapacityLimit(WeightLimit):
    """`weighting.capacity`: a member's ceiling is adtv × participation × days / assets."""

    terms: Capacity
    remedy = "lower capacity.assets, or set capacity.relax = true"

    def exclude(self, choice: Choice, rebalance: Rebalance[Any]) -> None:
        adtv = self._adtv(choice, rebalance)
        choice.refuse(~(adtv > 0), "has no traded value, and so no capacity", adtv)

    def tighten(self, allocation: Allocation, choice: Choice, rebalance: Rebalance[Any]) -> Allocation:
        terms = self.terms
        tradable = self._adtv(choice, rebalance)[choice.chosen] * terms.participation * terms.days
        assets = _workable_assets(tradable, terms.assets, allocation.ceilings) if terms.relax else terms.assets
        relaxations = [self._relaxation(assets, rebalance)] if assets < terms.assets else []
        return allocation.under(tradable / assets, *relaxations)

    def _adtv(self, choice: Choice, rebalance: Rebalance[Any]) -> Floats:
        return choice.universe.numbers("adtv", rebalance.reference_day, choice.chosen, self.terms.months)

    def _relaxation(self, assets: float, rebalance: Rebalance[Any]) -> Relaxation:
        day = to_date(rebalance.day)
        finding = Finding(
            "capacity_relaxed",
            "warn",
            f"For the rebalance on {day}, the capacity's assets are lowered from {self.terms.assets:,.0f} to "
            f"{assets:,.0f}, the most at which the ceilings sum to 100%.",
            day,
            value=assets,
            limit=self.terms.assets,
            advice="Amend weighting.capacity or the screens if this is not wanted.",
        )
        return Relaxation(f"The capacity's assets are lowered to {figure(assets)}.", finding)


def _workable_assets(tradable: Floats, assets: float, other_ceilings: Floats) -> float:
    """The largest figure, up to `assets`, at which the ceilings reach 100%; `assets` itself if none does."""
    if np.minimum(other_ceilings, tradable / assets).sum() >= FULL_WEIGHT or _room(other_ceilings) < FULL_WEIGHT:
        return assets
    # At that figure every member sits at its ceiling, and the least liquid one shows the scale.
    weights = capped(tradable, other_ceilings)
    return float((tradable[weights > 0] / weights[weights > 0]).min())


def limits_of(weighting: Weighting) -> list[WeightLimit]:
    """The limits that are set, in the order in which they apply. Capacity is relaxed against those before it."""
    limits = weighting.cap and Cap(weighting.cap), weighting.capacity and CapacityLimit(weighting.capacity)
    return [limit for limit in limits if limit]


def within_limits(
    raw: Floats, limits: Sequence[WeightLimit], choice: Choice, rebalance: Rebalance[Any]
) -> tuple[Allocation, Floats]:
    """The allocation under all `limits`, and its target weights. `raw` has one weight for each chosen member.

    A refusal gives the remedy of the first limit in the list that leaves no room for 100%.
    """
    allocation, stages = Allocation(raw, np.ones(len(raw))), []
    for limit in limits:
        allocation = limit.tighten(allocation, choice, rebalance)
        stages.append((limit, allocation))
    try:
        return allocation, allocation.solve() if limits else raw
    except CeilingError as error:
        culprit = next((limit for limit, stage in stages if _room(stage.ceilings) < 1), limits[-1])
        raise CeilingError(f"{error} Select more members, {culprit.remedy}.") from None


def _room(ceilings: Floats) -> float:
    """The most weight that the members can take, summed without rounding errors."""
    return math.fsum(ceilings.tolist())
