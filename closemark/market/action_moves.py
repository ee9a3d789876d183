"""Telling an action whose date was moved from a second action. A row with another date revises no earlier row."""

from collections.abc import Iterable

from closemark.base.arrays import ONE_DAY
from closemark.market.actions import Action, ActionBook

NEAR = 5 * ONE_DAY
"""A row that repeats an earlier one's terms within this time is that action, moved. It spans a long weekend."""
NEAR_IF_RETRACTED = 14 * ONE_DAY
"""The same where the earlier row was disregarded or reverted. Its terms may then differ too."""


def is_move(earlier: Action, later: Action, siblings: Iterable[Action], *, retracted: bool = False) -> bool:
    """Whether `later` is `earlier` on another date. `siblings` are all of the instrument's actions.

    A fund that pays the same amount every day or week makes no move: the new row must lie much nearer to the earlier
    one than that one's neighbours do.
    """
    gap = abs(later.date - earlier.date)
    if later.delivery <= earlier.delivery or later.other_id != earlier.other_id:
        return False
    if retracted:
        alike = gap <= NEAR_IF_RETRACTED and later.kind.category == earlier.kind.category
    else:
        alike = ONE_DAY <= gap <= NEAR and _terms(later) == _terms(earlier)
    neighbours = (one for one in siblings if one.type == earlier.type and one.delivery <= earlier.delivery)
    return bool(alike) and not any(ONE_DAY <= abs(one.date - earlier.date) <= 2 * gap for one in neighbours)


def _terms(action: Action) -> str:
    return f"{action.type} {action.ratio} {action.amount} {action.price}"


def repeated_action(book: ActionBook, name: str, delivery: int) -> tuple[Action, Action] | None:
    """An action of an instrument, and the row of a delivery that repeats it on another date, where both still count."""
    siblings = list(book.of([name]))
    pairs = ((earlier, later) for later in siblings if later.delivery == delivery for earlier in siblings)
    return next((pair for pair in pairs if is_move(*pair, siblings)), None)
