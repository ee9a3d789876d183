"""The likely cause of a move that the actions do not explain."""

from dataclasses import dataclass
from math import log, prod

from closemark.base.arrays import LATEST, ONE_DAY
from closemark.checks.moves import Move, only_undoes
from closemark.checks.wording import amount
from closemark.kinds.actions import CASH_ACTIONS, SHARE_CHANGES
from closemark.market.actions import Actions

_USUAL_SPLITS = ((3, 2), *((shares, 1) for shares in (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)))
_ORDINARY_MOVE = 0.04
"""How far a day's own trading may take a close from what a cause would give."""
_MISDATED = 7 * ONE_DAY


@dataclass(frozen=True)
class LikelyCause:
    words: str = ""
    close: float | None = None
    """What the close should probably be, where it is the close that is wrong."""
    advice: str = ""


def _near(ratio: float, target: float, tolerance: float = _ORDINARY_MOVE) -> bool:
    return abs(log(ratio / target)) <= tolerance


def cause_of_move(move: Move, following: Move | None, actions: Actions, limit: float) -> LikelyCause:
    """The likeliest cause of a move.

    `actions` are all of the instrument's; `following` is its next move, if any yet.
    """
    return (
        _hundredths(move)
        or _adjusted_close(move, actions)
        or _spike(move, following, limit)
        or _split(move)
        or LikelyCause(advice="If a corporate action is missing, load it.")
    )


def _hundredths(move: Move) -> LikelyCause | None:
    # No market moves a hundredfold, so the day's own move may be large here.
    if _near(move.close / move.expected, 100, 0.3):
        return LikelyCause("It looks like pence for pounds (× 100).", move.close / 100)
    if _near(move.close / move.expected, 0.01, 0.3):
        return LikelyCause("It looks like pounds for pence (÷ 100).", move.close * 100)
    return None


def _adjusted_close(move: Move, actions: Actions) -> LikelyCause | None:
    later = list(actions.of_type(*SHARE_CHANGES).between(move.day, LATEST))
    for count in range(len(later), 0, -1):
        factor = prod(action.share_factor for action in later[:count])
        if _near(move.expected / move.close, factor):
            words = f"It looks like an adjusted close, which already allows for the {later[0]}"
            words += " and those after it." if count > 1 else "."
            misdated = later[0].date - move.day <= _MISDATED
            advice = "Or else that action's ex-date is wrong." if misdated else "Load unadjusted closes."
            return LikelyCause(words, move.close * factor, advice)
    return None


def _spike(move: Move, following: Move | None, limit: float) -> LikelyCause | None:
    if following is None or not only_undoes(following.change, move.change, limit):
        return None
    return LikelyCause(
        f"It looks like a spike: it is back at {amount(following.close)} on {following.day}.", move.expected
    )


def _split(move: Move) -> LikelyCause | None:
    booked = prod(action.share_factor for action in move.actions)
    ratio = move.expected / move.close * booked
    terms = [*_USUAL_SPLITS, *((before, after) for after, before in _USUAL_SPLITS)]
    after, before = min(terms, key=lambda term: abs(log(ratio * term[1] / term[0])))
    if not _near(ratio, after / before):
        return None
    words = f"It is the size of a {after}-for-{before} {'split' if after > before else 'reverse split'}."
    advice = (
        f"If there was one, load the action: a split of {move.name} on {move.day} with ratio {amount(after / before)}."
    )
    return LikelyCause(words, advice=advice)


def cause_of_no_move(move: Move) -> LikelyCause:
    """Why a close did not follow its actions."""
    if all(action.type in CASH_ACTIONS for action in move.actions):
        words = "The closes may be adjusted already, or the amount in cents or restated for a later split."
        return LikelyCause(words, advice="Check the amount and the ex-date.")
    if _near(move.close, move.last):
        return LikelyCause("The closes may be adjusted already, or the ex-date wrong.", advice="Load corrected data.")
    if any(action.type in SHARE_CHANGES for action in move.actions):
        if _near(move.close / move.last, move.last / move.expected):
            return LikelyCause("The ratio looks upside down: it counts shares after for each one before.")
        if move.close < move.last < move.expected:
            return LikelyCause(
                "The close fell instead: this may be a spin-off booked as a split.", advice="Load the right action."
            )
    return LikelyCause(advice="Check the action's terms and ex-date.")
