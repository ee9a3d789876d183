"""The steps of a rebalance, on weights that sum to 1 over the funds. A fund that is not held has 0."""

from bisect import bisect_left

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints

ROUNDING = 1e-12
"""The tolerance of comparisons, so that binary rounding cannot carry a weight that is on a limit across it."""


def total(values: Floats) -> float:
    """The sum from left to right, so that the zeros of funds that are not held cannot change even its last bit."""
    return float(np.cumsum(values)[-1]) if len(values) else 0.0


def style_weights(weights: Floats, styles: Ints, count: int) -> Floats:
    held = weights > 0
    return np.bincount(styles[held], weights[held], count).astype(np.float64)


def with_entrants(weights: Floats, styles: Ints, joining: Flags) -> Floats:
    """Step 1: each entrant gets the mean weight of its style's members; where it has none, that of all members."""
    held, new = weights > 0, weights.copy()
    for style in np.unique(styles[joining]):
        peers = weights[held & (styles == style)] if (held & (styles == style)).any() else weights[held]
        new[joining & (styles == style)] = peers.mean() if len(peers) else 1.0
    return new


def styles_have_drifted(shares: Floats, targets: Floats, tolerance: float, cap: float) -> bool:
    return bool(((np.abs(shares - targets) > tolerance + ROUNDING) | (shares > cap + ROUNDING)).any())


def at_style_targets(weights: Floats, styles: Ints, targets: Floats) -> Floats:
    """Step 2: scale each style to its target. The target of a style without funds goes to the others in proportion."""
    shares = style_weights(weights, styles, len(targets))
    scaled = np.where(weights > 0, weights * (targets / shares)[styles], 0.0)
    return scaled / total(scaled)


def within_bounds(weights: Floats, exempt: Flags, low: float, high: float) -> tuple[Floats, bool]:
    """Step 3 for one style: λ × weight, clipped, with the λ that keeps the total; and whether there is such a λ.

    Where there is none, the total is kept and the bounds give way: the funds that they bind share equally.
    """
    wanted = total(weights)
    lows, highs = np.where(exempt, 0.0, low), np.where(exempt, wanted, high)
    if ((weights >= lows) & (weights <= highs)).all():
        return weights, True
    if total(lows) > wanted + ROUNDING or total(highs) < wanted - ROUNDING:
        return np.where(exempt, weights, weights[~exempt].mean()), False

    def clipped(scale: float) -> Floats:
        return np.clip(scale * weights, lows, highs)

    # The sum is linear in λ between the values at which a fund reaches a bound.
    turns = np.unique(np.concatenate([lows, highs]) / np.tile(weights, 2)).tolist()
    above = min(bisect_left(turns, wanted, key=lambda scale: total(clipped(scale))), len(turns) - 1)
    around = turns[max(above - 1, 0)], turns[above]
    return clipped(float(np.interp(wanted, [total(clipped(scale)) for scale in around], around))), True
