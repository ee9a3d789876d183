"""The test of the candidates against one screen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Day, Flags, Floats
from closemark.portfolio.selection_rules import Screen
from closemark.portfolio.universe import Universe

_NOISE = 1e-13
"""A value within this relative distance of a bound is on it: binary arithmetic makes 1.1 × 100 more than 110."""
_TRUTH = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}


def passes(screen: Screen, universe: Universe, day: Day, tested: Flags) -> tuple[Flags, NDArray[Any]]:
    """Who passes on a reference day, and the values that were tested. Ignore the entries of ids not `tested`."""
    passed = np.ones(len(tested), bool)
    seen: NDArray[Any]
    if screen.bounds:
        seen = universe.numbers(screen.field, day, tested, screen.months)
        passed &= _within(seen, screen)
    if screen.one_of is not None or screen.not_in is not None:
        seen = universe.texts(screen.field, day)
        texts = seen.tolist()
        allowed = _allowed(set(texts), screen)
        passed &= np.fromiter(map(allowed.__contains__, texts), bool, len(texts))
    return passed, seen


def _within(values: Floats, screen: Screen) -> Flags:
    passed = ~np.isnan(values)
    for name, bound in screen.bounds.items():
        noise = abs(bound) * _NOISE
        margin = values - bound if name in ("min", "above") else bound - values
        passed &= margin >= -noise if name in ("min", "max") else margin > noise
    return passed


def _allowed(texts: set[str], screen: Screen) -> set[str]:
    allowed = texts - {""} if screen.one_of is None else _listed(texts, screen.one_of) - {""}
    return allowed - _listed(allowed, screen.not_in or ())


def _listed(texts: set[str], values: tuple[Any, ...]) -> set[str]:
    """The texts that stand for one of the values: "TRUE" and "yes" for true, "2.0" for 2."""
    found = texts.intersection(values)
    for value in values:
        if isinstance(value, bool):
            found |= {text for text in texts if _TRUTH.get(text.lower().removesuffix(".0")) is value}
        elif not isinstance(value, str):
            found |= {text for text in texts if _number(text) == value}
    return found


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
