"""Restatements that nobody may have meant, and that so wait for a person however small they are."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

import numpy as np

from closemark.base.arrays import Day, to_day
from closemark.definitions.base import Definition
from closemark.kinds.data import KINDS
from closemark.market.action_moves import repeated_action
from closemark.market.data import MarketData
from closemark.market.series import EMPTY
from closemark.publishing.adjusted_history import adjustment
from closemark.publishing.effects import MOST_NAMED
from closemark.publishing.input_changes import InputChange, RecordChange, Stage, ValuesChange
from closemark.publishing.inputs import LastPublication
from closemark.results.figures import Figures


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
    """`causes` are the changes that had an effect. What a revert brings back raises no doubt: a person ordered it."""
    delivered = [change for change in causes if change.delivery]
    return [
        *_adjusted_history(delivered, old, new, definition, head),
        *_undated_rows(delivered, head),
        *islice(_repeated_actions(delivered, new), 1),
    ]


def carried_over_lost_values(
    revised: Mapping[str, set[str]], old: MarketData, result: Figures, through: date
) -> Iterator[Doubt]:
    """A revert that takes a published day's only value away leaves that day on a carried one, which no check sees."""
    lost: list[tuple[Day, str, str]] = []
    for kind in (kind for kind in revised if KINDS[kind].series):
        before, after = (data.store.series(kind, sorted(revised[kind])) for data in (old, result.data))
        for name, series in before.items():
            gone = np.setdiff1d(series.through(to_day(through)).dates, after.get(name, EMPTY).dates)
            lost += [(day, kind, name) for day in gone]
    if not lost:
        return
    rows = zip(*(result.table("fallbacks").columns[name] for name in ("date", "data", "id")), strict=True)
    carried = {(day, kind, name if kind == "prices" else "") for day, kind, name in rows}  # a rate may be a cross's leg
    if needed := sorted(one for one in lost if (*one[:2], one[2] if one[1] == "prices" else "") in carried):
        (day, _, name), more = needed[0], f", and {len(needed) - 1:,} more values are gone too" * (len(needed) > 1)
        yield Doubt(
            "a revert has left published days without their data",
            f"{name} has no value for {day} any more{more}. The last earlier one would be carried instead. Load the "
            "right file, or decline to let the published levels stand.",
        )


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
