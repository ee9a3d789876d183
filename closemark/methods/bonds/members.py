"""Members and amounts: what a rebalance fixes until the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints
from closemark.errors import CalculationError
from closemark.methods.bonds.coupons import BondTerms
from closemark.methods.bonds.definition import BondsDefinition
from closemark.methods.bonds.universe import AMOUNT, BondUniverse
from closemark.portfolio.review import why_none
from closemark.portfolio.selection import Choice, select
from closemark.schedules.rebalances import Rebalance


@dataclass(frozen=True)
class BondMembers:
    rebalance: Rebalance[BondsDefinition]
    before: Flags
    """For each of the universe's ids, whether it was a member before this rebalance."""
    choice: Choice
    amounts: Floats
    """Face outstanding on the reference day, in each member's currency and before any inflation."""
    terms: BondTerms

    @cached_property
    def columns(self) -> Ints:
        return np.flatnonzero(self.choice.chosen)


def members_after(universe: BondUniverse, rebalance: Rebalance[BondsDefinition], before: Flags) -> BondMembers:
    """Screen the bonds that are outstanding when the rebalance settles, on the data of its reference day."""
    rules, day = rebalance.rules, rebalance.reference_day
    settlement = universe.settlements(np.array([rebalance.day]), rules.settlement_lag)[0]
    listed = universe.flags(rules.selection.universe) if rules.selection.universe else universe.has(AMOUNT, day)
    amounts = universe.attribute_numbers(AMOUNT, day, listed | universe.flags(rules.named_ids()))
    matured = universe.dates("maturity", day) <= settlement
    unissued = universe.dates("issue_date", day) > settlement
    universe.maturity_from = rebalance.day if rules.maturity_from == "rebalance" else None
    selection = rules.selection.model_copy(update={"universe": None})
    choice = select(universe, selection, day, listed & ~matured & ~unissued & (amounts != 0), before, day=rebalance.day)
    choice.refuse(matured | unissued | (amounts == 0), "is not outstanding")  # the committee's includes too
    where = f"{rules.id} cannot rebalance on {rebalance.day}"
    for column in np.flatnonzero(choice.chosen & ~(amounts > 0)):
        raise CalculationError(
            f"{where}: {universe.ids[column]} needs an {AMOUNT} above zero on {day}. Correct its reference data."
        )
    if not choice.candidates.any():
        raise CalculationError(
            f"{where}: no bond is outstanding on {day}. Load reference data with {AMOUNT} and maturity, dated by then."
        )
    if not choice.chosen.any():
        raise CalculationError(f"{where}: {why_none(choice, selection, day)}")
    return BondMembers(rebalance, before, choice, amounts[choice.chosen], universe.terms(day, choice.chosen))
