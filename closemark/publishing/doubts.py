"""Restatements that nobody may have meant, and that so wait for a person however small they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice

from closemark.base.arrays import to_day
from closemark.definitions.base import Definition
from closemark.market.action_moves import repeated_action
from closemark.market.data import MarketData
from closemark.market.series import EMPTY
from closemark.publishing.adjusted_history import adjustment
from closemark.publishing.effects import MOST_NAMED
from closemark.publishing.input_changes import InputChange, RecordChange, Stage, ValuesChange
from closemark.publishing.inputs import LastPublication


@dataclass(frozen=True)
class Doubt:
    why: str
    """What the restatement looks like, worded to follow "since"."""
    advice: str
    """What was seen, and what settles it."""
    delivery: int = 0


UNTRACED = Doubt(
    "its cause cannot be traced",
    "The inputs that changed do not explain the difference. Approve only once it is understood, or decline it to let "
    "the published levels stand.",
)


def doubts_about(
    causes: Sequence[InputChange], old: MarketData, new: MarketData, definition: Definition, head: LastPublication
) -> list[Doubt]:
    """`causes` are the changes that had an effect. A revert raises no doubt, since a person ordered it."""
    delivered = [change for change in causes if change.delivery]
    return [
        *_adjusted_history(delivered, old, new, definition, head),
        *_undated_rows(delivered, head),
        *islice(_repeated_actions(delivered, new), 1),
    ]


def _adjusted_history(
    causes: Sequence[InputChange], old: MarketData, new: MarketData, definition: Definition, head: LastPublication
) -> Iterator[Doubt]:
    closes = {one.name: one for one in causes if isinstance(one, ValuesChange) and one.subject == "close"}
    before, after = (data.store.series("prices", list(closes)) for data in (old, new))

    def looks_like(name: str) -> str:
        was, now = (side.get(name, EMPTY).through(to_day(head.last_day)) for side in (before, after))
        return adjustment(name, was, now, new.actions, to_day(definition.first_day))

    seen = ((words, change) for name, change in closes.items() if (words := looks_like(name)))
    if found := list(islice(seen, MOST_NAMED + 1)):
        others = [change.name for _, change in found[1:MOST_NAMED]] + ["others"] * (len(found) > MOST_NAMED)
        words = found[0][0] + f". The closes of {' and '.join(others)} look adjusted too" * bool(others)
        advice = (
            f"{words}. Closes must be unadjusted, or the action counts twice: revert the delivery, or load the "
            "unadjusted closes again. Approve only if the earlier closes were wrong."
        )
        yield Doubt("it looks like history adjusted for a later corporate action", advice, found[0][1].delivery)


def _undated_rows(causes: Sequence[InputChange], head: LastPublication) -> Iterator[Doubt]:
    if undated := [change for change in causes if change.stage == Stage.UNDATED_RECORD]:
        more = f"; and {len(undated) - MOST_NAMED:,} more" * (len(undated) > MOST_NAMED)
        advice = (
            f"A reference row without a date holds for all time ({'; '.join(one.words for one in undated[:MOST_NAMED])}"
            f"{more}). To date it from now, decline the restatement: the published days stay as they are, and the new "
            f"value counts from {head.final_through + timedelta(days=1)}. For another date, revert the delivery and "
            "load the row with a `date`. Approve only if the earlier value was always wrong."
        )
        yield Doubt("an undated reference row rewrites published days", advice, undated[0].delivery)


def _repeated_actions(causes: Sequence[InputChange], new: MarketData) -> Iterator[Doubt]:
    for change in (one for one in causes if isinstance(one, RecordChange) and one.kind == "actions"):
        if not change.old_rows and (pair := repeated_action(new.actions, change.name, change.delivery)):
            earlier, later = pair
            advice = (
                f"The {later} has the terms of the one on {earlier.date}, and both would count. If its date was moved, "
                f"`disregard` the action on {earlier.date}. Approve only if there were two."
            )
            yield Doubt("it looks like an action that was moved to another day", advice, change.delivery)
