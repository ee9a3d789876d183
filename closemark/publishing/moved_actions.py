"""Under "never": an action that has counted is moved to an unpublished day, on which it would count again.

No published level differs then, so the comparison of levels does not see it.
"""

import hashlib
from collections.abc import Callable

import numpy as np

from closemark.base.arrays import EARLIEST, LATEST, to_date, to_day
from closemark.market.action_moves import NEAR_IF_RETRACTED, is_move
from closemark.market.actions import Action, ActionBook
from closemark.market.standing import Standing
from closemark.methods.result import Result
from closemark.publishing.changed_values import HeldCloses
from closemark.publishing.comparison import Cause, Comparison
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.pin import Pin


def moved_actions(
    inputs: RunInputs, head: LastPublication, pin: Pin, result: Callable[[], Result]
) -> tuple[Comparison, Pin] | None:
    """The record of such moves among the members, and the pin under which each action counts once."""
    if inputs.definition.as_of(head.last_day).corrections.policy != "never":
        return None
    through = to_day(head.final_through)
    if not (names := inputs.revised(pin, to_date(through + NEAR_IF_RETRACTED)).get("actions")):
        return None
    data = inputs.data(pin)
    moves = [move for name in sorted(names) for move in _possible_moves(data.actions, name, head)]
    closes = HeldCloses(result().usage) if moves else None
    if not (moves := [move for move in moves if closes and closes.held(move[0].id, np.array([through]))[0]]):
        return None
    numbers = [later.delivery for _, later in moves]
    entry = Standing(
        through=head.final_through,
        deliveries=(min(numbers) - 1, max(numbers)),
        decisions=(pin.decision, pin.decision),  # none is left out, and all so far are known
        by_own_date=True,
    )
    standing = pin.model_copy(update={"standing": (*pin.standing, entry)})
    left = inputs.data(standing).actions
    if not (moves := [move for move in moves if not all(_is_in(left, action) for action in move)]):
        return None
    texts = [f"the {later}, in place of the one on {was.date}, {data.origin(later.delivery)}" for was, later in moves]
    found = Comparison(
        summary=f"the day on which {'an action counts' if len(moves) == 1 else f'{len(moves)} actions count'}",
        first=to_date(min(earlier.date for earlier, _ in moves)),
        last=to_date(max(later.date for _, later in moves)),
        impact=0,
        verdict="stand",
        why='the correction policy is "never"',
        fingerprint=hashlib.sha256("\n".join(texts).encode()).hexdigest(),
    )
    return found.caused_by(
        [Cause(text=t, delivery=move[1].delivery) for t, move in zip(texts, moves, strict=True)]
    ), standing


def _possible_moves(book: ActionBook, name: str, head: LastPublication) -> list[tuple[Action, Action]]:
    """Pairs of an action and a new row for an unpublished day that is near enough to be that action."""
    siblings, through, known = book.of_one(name, EARLIEST, LATEST), to_day(head.final_through), head.pinned.delivery
    new = [action for action in siblings if action.date > through and action.delivery > known]
    return [
        (earlier, later) for later in new for earlier in siblings if is_move(earlier, later, siblings, retracted=True)
    ]


def _is_in(book: ActionBook, action: Action) -> bool:
    return any((str(one), one.delivery) == (str(action), action.delivery) for one in book.of([action.id]))
