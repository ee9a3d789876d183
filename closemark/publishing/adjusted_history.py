"""Recognising closes that a vendor has sent again, adjusted for a later split, stock dividend or dividend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from closemark.base.arrays import LATEST, ONE_DAY, Day, Floats
from closemark.kinds.actions import EX_DATE_ACTIONS, SHARE_CHANGES
from closemark.market.action_days import resolve_day
from closemark.market.actions import Action, ActionBook
from closemark.market.closes import is_price
from closemark.market.series import Series
from closemark.publishing.changed_values import Revision

_CENT = 0.01
_SLACK = 0.02
"""How far the factors of one run may differ beyond rounding, as a share of their distance from 1."""
_CASH_SLACK = 0.1
"""The same between a run and a payment, whose factor depends on which close the vendor set it against."""
_LARGE = 0.01
"""A factor this far from 1 is unlike a corrected tick."""
_LEAST_CLOSES = (10, 5, 3)
"""The closes that a run needs if no action explains it, by how many of two signs it shows: a large factor, and a start
at the first close that the product reads. With an action that explains it, two are enough."""


@dataclass(frozen=True)
class Scaling:
    """Consecutive closes that were all multiplied by one factor, but for rounding."""

    first: Day
    last: Day
    count: int
    low: float
    high: float
    """The bounds of the factor's logarithm."""

    @property
    def size(self) -> float:
        return (self.low + self.high) / 2

    def fits(self, factor: float, slack: float) -> bool:
        return factor > 0 and self.low - slack * abs(self.size) <= log(factor) <= self.high + slack * abs(self.size)


def adjustment(name: str, old: Series, new: Series, actions: ActionBook, since: Day) -> str:
    """What the revised closes look like, in words; empty unless they look adjusted. `since` is the product's start."""
    revision = Revision.of(old, new)
    if "close" not in revision.was:
        return ""
    rows = is_price(revision.was["close"]) & is_price(revision.now["close"])
    dates, was, now = revision.dates[rows], revision.was["close"][rows], revision.now["close"][rows]
    start = dates[min(int(dates.searchsorted(since)), len(dates) - 1)] if len(dates) else since
    found: list[tuple[Scaling, Sequence[Action]]] = []
    for first, end, low, high in _runs(was, now):
        run = Scaling(dates[first], dates[end - 1], end - first, low, high)
        later = _explaining(run, actions.of_one(name, run.last, LATEST), old)
        signs = (abs(run.size) >= _LARGE) + bool(run.first <= start)
        if later or run.count >= _LEAST_CLOSES[signs]:
            found.append((run, later))
    return _in_words(name, found) if found else ""


def _runs(was: Floats, now: Floats) -> Iterator[tuple[int, int, float, float]]:
    """The first and end row, and the bounds of the factor's logarithm, of each run of two or more scaled closes."""
    if (changed := was != now).sum() < 2:
        return
    new_tick = _tick(now[changed])
    old_tick = min(_tick(was[changed]), max(new_tick, _CENT))  # whole numbers may be exact, and not rounded
    sizes = np.log(now / was)
    margins = (new_tick / now + old_tick / was) / 2 + _SLACK * np.abs(sizes) + 1e-6
    scaled = np.abs(sizes) > min(new_tick, _CENT) / now + min(old_tick, _CENT) / was
    first, low, high = 0, np.inf, -np.inf
    for row, (size, margin) in enumerate(zip([*sizes.tolist(), 0.0], [*margins.tolist(), 0.0], strict=True)):
        goes_on = row < len(sizes) and scaled[row]
        if goes_on and max(low, size - margin) <= min(high, size + margin):
            low, high = max(low, size - margin), min(high, size + margin)
            continue
        if row - first > 1:
            yield first, row, low, high
        first, low, high = (row, size - margin, size + margin) if goes_on else (row + 1, np.inf, -np.inf)


def _tick(closes: Floats) -> float:
    """The last decimal place that the closes use."""
    places = (count for count in range(7) if np.allclose(closes, closes.round(count), rtol=1e-12, atol=0))
    return 10.0 ** -next(places, 9)


def _explaining(run: Scaling, later: Sequence[Action], closes: Series) -> Sequence[Action]:
    """The later actions whose factors multiply to the run's: share changes alone, or else with the payments."""
    for types, slack in ((SHARE_CHANGES, 0.0), (EX_DATE_ACTIONS, _CASH_SLACK)):
        own, factor = [action for action in later if action.type in types], 1.0
        for count, action in enumerate(own, 1):
            close = float(closes.through(action.date - ONE_DAY).values["close"][-1])
            factor *= resolve_day([action], close).close / close if close > 0 else 1.0
            if factor != 1 and run.fits(factor, slack):
                return own[:count]
    return ()


def _in_words(name: str, found: Sequence[tuple[Scaling, Sequence[Action]]]) -> str:
    runs, (latest, actions) = [run for run, _ in found], found[-1]
    low, high = (f"{np.exp(pick(run.size for run in runs)):.4g}" for pick in (min, max))
    factor = f"about {low}" if low == high else f"factors from {low} to {high}"
    seen = f"{sum(run.count for run in runs):,} closes of {name} from {runs[0].first} to {latest.last}"
    if actions:
        what = f"the {actions[0]}" + f" and {len(actions) - 1} more after it" * (len(actions) > 1)
    else:
        what = "a later split, stock dividend or dividend, though no action that fits has been loaded"
    return f"{seen} were multiplied by {factor}, as if adjusted for {what}"
