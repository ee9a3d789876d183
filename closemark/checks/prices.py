"""Moves that no action explains, actions that no move bears out, and dividends as large as the price."""

from collections.abc import Iterator
from math import log

import numpy as np

from closemark.checks.causes import cause_of_move, cause_of_no_move
from closemark.checks.impossible import corrections
from closemark.checks.inspection import Inspection, set_by_decision
from closemark.checks.members import Members
from closemark.checks.moves import Move, beyond, move_on, only_undoes
from closemark.checks.wording import amount, moved, percent
from closemark.kinds.actions import CAPITAL_ACTIONS, CASH_ACTIONS
from closemark.market.actions import Action
from closemark.results.findings import Finding, Remedy, acceptance, remedy


def price_moves(inspection: Inspection, members: Members) -> Iterator[Finding]:
    """Check the members' closes against their actions, with at most one finding for a close.

    Another product's levels are left to that product's own checks.
    """
    for row, column in _suspects(inspection, members):
        if not members.held[row, column] or members.is_product(column):
            continue
        move = move_on(inspection, members, row, column)
        finding = _large_dividend(inspection, move)
        if not finding and move.is_new and not set_by_decision(move.close_delivery):
            finding = _action_without_move(inspection, move) or _price_move(inspection, members, move, row, column)
        if finding and inspection.reports(finding, members.days[row]):
            yield finding


def _suspects(inspection: Inspection, members: Members) -> list[tuple[int, int]]:
    """Row and column of the few closes with a large move or an action, found for all days at once."""
    checks, values, start = inspection.checks, members.closes.values, max(members.start, 1)
    if start >= len(values):
        return []
    # An action on a day without a close is borne out, or not, by the next close.
    back = start
    while back > 1 and (members.held[back - 1] & ~members.closes.observed[back - 1]).any() and start - back < 30:
        back -= 1
    before, acted = values[back - 1 : -1], np.zeros(values[back:].shape, bool, order="F")
    actions = members.actions.between(members.days[back - 1], members.days[-1])
    if len(actions):
        dividends, rows = actions.of_type(*CASH_ACTIONS).placed(members.days[back - 1 :])
        cells, gross, before = (rows - 1, dividends.columns), before, before.copy(order="K")
        np.subtract.at(before, cells, dividends.amounts)
        smallest = min(checks.action_without_move.limit, checks.large_dividend.limit)
        acted[cells] = gross[cells] - before[cells] >= 0.99 * smallest * gross[cells]
        others, rows = actions.of_type(*CAPITAL_ACTIONS).placed(members.days[back - 1 :])
        acted[rows - 1, others.columns] = True
        for row, column in np.argwhere(acted & ~members.closes.observed[back:]).tolist():
            acted[row + members.closes.observed[back + row :, column].argmax(), column] = True
    suspect = acted | (np.abs(values[back:] / before - 1) > checks.price_move.limit)
    columns, rows = np.nonzero(suspect[start - back :].T)
    return list(zip((rows + start).tolist(), columns.tolist(), strict=True))


def _disregarding(actions: list[Action]) -> list[Remedy]:
    return [remedy("disregard", date=one.date, id=one.id, data="actions", type=one.type) for one in actions]


def _large_dividend(inspection: Inspection, move: Move) -> Finding | None:
    limit, before = inspection.checks.large_dividend.limit, move.expected + move.cash
    if not (before > 0 and move.cash >= limit * before - 1e-12 and inspection.applies("large_dividend", move.name)):
        return None
    dividends = [action for action in move.actions if action.type in CASH_ACTIONS]
    return inspection.finding(
        "large_dividend",
        move.name,
        move.day,
        f"{move.name} pays {amount(move.cash)} a share on {move.day}, {percent(move.cash / before)} of its previous "
        f"close of {amount(before)}; the limit is {percent(limit)}.",
        value=move.cash / before,
        limit=limit,
        advice="The amount may be in pence or cents, or restated for a later split. Load the right one.",
        remedies=(*_disregarding(dividends), acceptance("large_dividend", move.name, move.day)),
        delivery=move.delivery,
    )


def _action_without_move(inspection: Inspection, move: Move) -> Finding | None:
    limit = inspection.checks.action_without_move.limit
    if not move.actions or np.isnan(move.change) or not inspection.applies("action_without_move", move.name):
        return None
    if not (0 < move.last < np.inf and beyond(move.expected / move.last - 1, limit)):
        return None
    if abs(log(move.close / move.expected)) < abs(log(move.close / move.last)):
        return None
    cause = cause_of_no_move(move)
    return inspection.finding(
        "action_without_move",
        move.name,
        move.day,
        f"After the {' and the '.join(map(str, move.actions))}, its close should go from {amount(move.last)} to about "
        f"{move.expected:.6g}, but it is {amount(move.close)} on {move.day}. {cause.words}".strip(),
        value=move.expected / move.last - 1,
        limit=limit,
        advice=cause.advice,
        remedies=(
            *_disregarding(list(move.actions)),
            corrections("prices", move.name, move.day)[0],
            acceptance("action_without_move", move.name, move.day),
        ),
        delivery=move.delivery,
    )


def _neighbour(inspection: Inspection, members: Members, row: int, column: int, step: int) -> Move | None:
    """The move to this instrument's next close (`step` 1), or to the one before (-1)."""
    row += step
    while 0 < row < len(members.days) and not members.closes.observed[row, column]:
        row += step
    return move_on(inspection, members, row, column) if 0 < row < len(members.days) else None


def _price_move(inspection: Inspection, members: Members, move: Move, row: int, column: int) -> Finding | None:
    limit = inspection.checks.price_move.limit
    if not beyond(move.change, limit):
        return None
    earlier = _neighbour(inspection, members, row, column, -1)
    if earlier and not set_by_decision(earlier.close_delivery) and only_undoes(move.change, earlier.change, limit):
        return None
    following = _neighbour(inspection, members, row, column, 1)
    cause = cause_of_move(move, following, inspection.data.actions.of([move.name]), limit)
    start = amount(move.expected)
    if move.actions:
        start = f"{move.expected:.6g} ({amount(move.last)} before the {' and the '.join(map(str, move.actions))})"
    return inspection.finding(
        "price_move",
        move.name,
        move.day,
        f"{move.name} {moved(move.change)} on {move.day}, from {start} to {amount(move.close)}, and no action "
        f"explains it; the limit is {percent(limit)}. {cause.words}".strip(),
        value=move.change,
        limit=limit,
        advice=cause.advice,
        remedies=(
            corrections("prices", move.name, move.day, cause.close)[0],
            acceptance("price_move", move.name, move.day),
        ),
        delivery=move.delivery,
    )
