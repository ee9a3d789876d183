"""Weighting: the ceilings on weights, and how the excess is shared out."""

import numpy as np

from closemark.base.arrays import Floats
from closemark.errors import CalculationError
from closemark.portfolio.rules import Capacity

_NOISE = 1e-12
"""Ceilings this close to 100% reach it: ten times 10% is less than 1 in binary."""


class CeilingError(CalculationError):
    """The ceilings leave no room for all of the weight."""


def capped(raw: Floats, ceilings: Floats | float) -> Floats:
    """weight = min(ceiling, λ × raw weight), with the one λ for which they sum to 1. `raw` may be on any scale."""
    limits = np.where(raw > 0, np.minimum(ceilings, 1.0), 0.0)
    weighted = raw.nonzero()[0]
    # In this order they reach their ceilings as λ grows.
    order = weighted[(limits[weighted] / raw[weighted]).argsort(kind="stable")]
    taken = np.concatenate(([0.0], limits[order].cumsum()))
    if taken[-1] < 1 - _NOISE:
        raise CeilingError(
            f"the ceilings of the {len(order)} members with a weight sum to {100 * taken[-1]:.6g}%, "
            "which is less than 100%."
        )
    # Taking too few or too many as capped understates λ, so the largest of the trials is the right one.
    trials = (1 - taken[:-1]) / raw[order][::-1].cumsum()[::-1]
    return np.minimum(limits, trials.max() * raw)


def capacity_ceilings(adtv: Floats, capacity: Capacity, assets: float) -> Floats:
    return adtv * capacity.participation * capacity.days / assets


def relaxed_assets(adtv: Floats, capacity: Capacity, cap: float) -> float:
    """The largest assets, up to those of `capacity`, at which the ceilings reach 100%; unchanged if none do."""
    tradable = capacity_ceilings(adtv, capacity, 1.0)
    if np.minimum(cap, tradable / capacity.assets).sum() >= 1 - _NOISE or np.count_nonzero(adtv) * cap < 1 - _NOISE:
        return capacity.assets
    # Every member then sits at its ceiling, and the least liquid one shows the scale.
    weights = capped(tradable, cap)
    return float((tradable[weights > 0] / weights[weights > 0]).min())
