"""From raw weights to the target weights that keep within every ceiling."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Floats
from closemark.errors import CalculationError
from closemark.results.findings import Finding

FULL_WEIGHT = 1 - 1e-12
"""Ceilings that sum to this much count as 100%: in binary arithmetic, ten lots of 10% add up to less than 1."""


class CeilingError(CalculationError):
    """The ceilings leave no room for all of the weight."""


@dataclass(frozen=True)
class Relaxation:
    """The record that a limit was eased for one rebalance, so that the weights could reach 100%."""

    summary: str
    """One sentence, for the explanation of the rebalance."""
    finding: Finding


@dataclass(frozen=True)
class Allocation:
    """The members' raw weights, and what the limits demand of their target weights. One entry for each member."""

    raw: Floats
    """The scheme's weights, scaled to sum to 1."""
    ceilings: Floats
    relaxations: tuple[Relaxation, ...] = ()

    def under(self, ceilings: Floats | float, *relaxations: Relaxation) -> "Allocation":
        """With further ceilings. Each member keeps the lowest that it has."""
        return Allocation(self.raw, np.minimum(self.ceilings, ceilings), self.relaxations + relaxations)

    def solve(self) -> Floats:
        """The target weights. Raises `CeilingError` where there are none."""
        return capped(self.raw, self.ceilings)


def capped(raw: Floats, ceilings: Floats | float) -> Floats:
    """weight = min(ceiling, λ × raw weight), with the one λ for which they sum to 1. `raw` may be on any scale."""
    limits = np.where(raw > 0, np.minimum(ceilings, 1.0), 0.0)
    weighted = raw.nonzero()[0]
    # The order in which the members reach their ceilings as λ grows.
    order = weighted[(limits[weighted] / raw[weighted]).argsort(kind="stable")]
    taken = np.concatenate(([0.0], limits[order].cumsum()))
    if taken[-1] < FULL_WEIGHT:
        raise CeilingError(
            f"the ceilings of the {len(order)} members with a weight sum to {100 * taken[-1]:.6g}%, "
            "which is less than 100%."
        )
    # Trial k caps the first k members. Capping too few or too many understates λ, so the largest trial is right.
    trials = (1 - taken[:-1]) / raw[order][::-1].cumsum()[::-1]
    return np.minimum(limits, trials.max() * raw)
