"""Decimal rounding, half away from zero: 100.125 and 1.005 become 100.13 and 1.01."""

import math
from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from functools import cache

import numpy as np

from closemark.base.arrays import Floats

_WIDE = Context(prec=400)
_NOISE = 1e-15
"""Within this relative distance of a half, binary arithmetic cannot tell which way a value should round."""


def to_decimal(value: float, decimals: int, *, cut: bool = False) -> Decimal:
    """Round the shortest decimal that stands for `value`; with `cut`, towards zero. Negative `decimals` are tens."""
    if not math.isfinite(value):
        return Decimal(value)
    step = Decimal(1).scaleb(-decimals)
    rounded = Decimal(repr(float(value))).quantize(step, ROUND_DOWN if cut else ROUND_HALF_UP, _WIDE)
    return rounded if rounded else abs(rounded)


@cache
def rounder(decimals: int | None) -> Callable[[float], float]:
    """A function that rounds like `to_decimal` and returns a float, but faster. With None, it rounds nothing."""
    if decimals is None:
        return float
    scale = 10.0**decimals

    def rounded(value: float) -> float:
        scaled = value * scale
        if not math.isfinite(scaled):
            return value
        whole = math.floor(scaled + 0.5)
        if abs(scaled - whole) + abs(scaled) * _NOISE < 0.5:
            return whole / scale
        return float(to_decimal(value, decimals))

    return rounded


def round_half_away(values: Floats, decimals: int) -> Floats:
    """`to_decimal` for a whole array, as floats."""
    scale = 10.0**decimals
    scaled = values * scale
    rounded = np.rint(scaled) / scale + 0.0  # never -0.0
    size = np.abs(scaled)
    doubtful = np.abs(np.modf(size)[0] - 0.5) <= size * _NOISE
    for place in doubtful.ravel().nonzero()[0].tolist():
        rounded.flat[place] = float(to_decimal(values.flat[place], decimals))
    return rounded


def fixed_texts(values: Floats, decimals: int, *, cut: bool = False) -> list[str]:
    """Each value as text with exactly `decimals` places; empty for NaN. With `cut`, rounded towards zero."""
    if cut or decimals < 0 or np.count_nonzero(np.abs(values) * 10.0**decimals >= 1e15):
        return [_exact_text(v, decimals, cut) if v == v else "" for v in values.tolist()]
    form = f"%.{decimals}f"
    return [form % v if v == v else "" for v in round_half_away(values, decimals).tolist()]


def _exact_text(value: float, decimals: int, cut: bool) -> str:
    """The slow path of `fixed_texts`, for more digits than a float holds. Most values need only zeros added."""
    whole, _, fraction = repr(value + 0.0).partition(".")
    if fraction.isdigit() and len(fraction) <= decimals:
        return f"{whole}.{fraction.ljust(decimals, '0')}"
    return f"{to_decimal(value, decimals, cut=cut):f}"
