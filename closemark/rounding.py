"""Decimal rounding, half away from zero: 100.125 and 1.005 become 100.13 and 1.01."""

import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal

import numpy as np

from closemark.arrays import Floats

_WIDE = Context(prec=400)


def to_decimal(value: float, decimals: int, *, cut: bool = False) -> Decimal:
    """Round the shortest decimal that stands for `value`; with `cut`, towards zero. Negative `decimals` are tens."""
    if not math.isfinite(value):
        return Decimal(value)
    step = Decimal(1).scaleb(-decimals)
    rounded = Decimal(repr(float(value))).quantize(step, ROUND_DOWN if cut else ROUND_HALF_UP, _WIDE)
    return rounded if rounded else abs(rounded)


def round_number(value: float, decimals: int) -> float:
    """`to_decimal` as a float, and quick."""
    scale = 10.0**decimals
    scaled = abs(value) * scale
    if not math.isfinite(scaled):
        return value
    if abs(scaled % 1 - 0.5) <= scaled * 1e-15:
        return float(to_decimal(value, decimals))
    return math.copysign(math.floor(scaled + 0.5) / scale, value) + 0.0


def round_half_away(values: Floats, decimals: int) -> Floats:
    """`to_decimal` for a whole array, as floats."""
    scale = 10.0**decimals
    scaled = np.abs(values) * scale
    rounded = np.copysign(np.floor(scaled + 0.5) / scale, values) + 0.0
    # Binary arithmetic cannot tell which side of a half a value lies on when it is this close to it.
    with np.errstate(invalid="ignore"):
        doubtful = np.abs(scaled - np.floor(scaled) - 0.5) <= scaled * 1e-15
    for place in np.flatnonzero(doubtful):
        rounded.flat[place] = float(to_decimal(values.flat[place], decimals))
    return rounded


def fixed_texts(values: Floats, decimals: int, *, cut: bool = False) -> list[str]:
    """Each value with exactly `decimals` places; empty for NaN."""
    if cut or decimals < 0 or (np.abs(values) * 10.0**decimals >= 1e15).any():
        return [f"{to_decimal(v, decimals, cut=cut):f}" if v == v else "" for v in values.tolist()]
    form = f"{{:.{decimals}f}}".format
    return [form(v) if v == v else "" for v in round_half_away(values, decimals).tolist()]
