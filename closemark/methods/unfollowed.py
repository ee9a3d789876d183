"""Corporate actions, for the methods that read closes as they stand: futures, bonds and net of fees."""

from collections.abc import Iterator, Sequence

from closemark.base.arrays import Days, Flags, to_date
from closemark.definitions.checks import Check, Checks
from closemark.kinds.actions import CASH_ACTIONS, EX_DATE_ACTIONS
from closemark.market.data import MarketData
from closemark.results.findings import Finding, acceptance, remedy


class UnfollowedChecks(Checks):
    unfollowed_action: Check = Check()
    """Something held has a corporate action, which this method does not follow. Default: warn for a dividend, hold
    for any other."""


def unfollowed_actions(data: MarketData, ids: Sequence[str], days: Days, held: Flags) -> Iterator[Finding]:
    """A finding for each action on something held.

    `held` has days down and ids across. The general checks miss these, since the action explains the move.
    """
    known = data.actions.of(ids).of_type(*EX_DATE_ACTIONS)
    actions, rows = known.between(days[0], days[-1]).placed(days)
    for action, row, column in zip(actions, rows, actions.columns, strict=True):
        if held[row, column]:
            yield Finding(
                "unfollowed_action",
                "warn" if action.type in CASH_ACTIONS else "hold",
                f"The {action} is not followed: the level moves with the close as it stands.",
                to_date(days[row]),
                action.id,
                advice="Load closes that are adjusted for it, and disregard the action.",
                remedies=(
                    remedy("disregard", date=action.date, id=action.id, data="actions", type=action.type),
                    acceptance("unfollowed_action", action.id, days[row]),
                ),
                delivery=action.delivery,
            )
