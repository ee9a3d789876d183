"""A product's rebalances: scheduled, brought by amendments, and moved or ordered by decisions."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np

from closemark.base.arrays import LATEST, ONE_DAY, Day, to_day
from closemark.calendars.sessions import Calendar
from closemark.decisions import Decision
from closemark.definitions.base import Definition
from closemark.definitions.recurrence import Recurrence
from closemark.schedules.recurring import recurring_days

Rules = TypeVar("Rules", bound=Definition)


@dataclass(frozen=True)
class Rebalance(Generic[Rules]):
    day: Day
    """The day after whose close the new holdings take over."""
    reference_day: Day
    """The day whose data decides the new holdings."""
    rules: Rules
    """The rules in force for the holdings that it sets: those of the next calculation day."""
    cause: str
    """What brought it about, in words: the schedule, an amendment or a decision."""


@dataclass(frozen=True)
class RebalanceDays:
    """The days whose rebalance can be postponed. That of the first day, or of the base date, cannot."""

    planned: frozenset[Day]
    contingent: frozenset[Day] = frozenset()
    """Days to which events may bring one: a merger, or a missing price that delays a planned one."""

    @classmethod
    def after_the_first(cls, planned: Sequence[Rebalance[Rules]]) -> "RebalanceDays":
        return cls(frozenset(one.day for one in planned[1:]))

    def __contains__(self, day: Day) -> bool:
        return day in self.planned or day in self.contingent


def rebalances(
    definition: Rules,
    calendar: Calendar,
    first: Day,
    last: Day,
    *,
    schedule: Callable[[Rules], Recurrence | None],
    holdings: Callable[[Rules], object],
    decisions: Sequence[Decision] = (),
) -> list[Rebalance[Rules]]:
    """The rebalances from `first`, which is always one, to `last`.

    `holdings` gives the keys that decide what is held: an amendment that changes them brings a rebalance.
    """
    found: dict[Day, tuple[Day, str]] = {first: (first, "the first day")}
    eras = [(to_day(start), rules) for start, rules in definition.eras]
    for (_, before), (start, after) in pairwise(eras):
        if start > first and holdings(before) != holdings(after) and (day := calendar.shift(start, -1)) > first:
            found[day] = (day, f"the amendment from {start}")
    for (start, rules), end in zip(eras, [*(start for start, _ in eras[1:]), LATEST], strict=True):
        if (rule := schedule(rules)) and max(first, start) <= min(last, end - ONE_DAY):
            days, references = recurring_days(rule, calendar, max(first, start), min(last, end - ONE_DAY))
            found.update({day: (reference, "the schedule") for day, reference in zip(days, references, strict=True)})
    for decision in decisions:
        day = to_day(decision.date)
        if decision.kind == "special-rebalance" and day > first:
            day = calendar.on_or_after(day)
            found.setdefault(day, (day, str(decision)))
        elif decision.kind == "postpone-rebalance" and decision.to and day in found and day > first:
            reference, cause = found.pop(day)
            found.setdefault(calendar.on_or_after(to_day(decision.to)), (reference, f"{cause}, moved by {decision}"))
    due = np.sort(np.array(list(found), "datetime64[D]"))
    due = due[due <= last]
    turns = np.array([calendar.shift(start, -1) for start, _ in eras[1:]], "datetime64[D]")
    planned = []
    for day, era in zip(due, turns.searchsorted(due, "right").tolist(), strict=True):
        reference_day, cause = found[day]
        planned.append(Rebalance(day, reference_day, eras[era][1], cause))
    return planned


def in_view(planned: Sequence[Rebalance[Rules]], day: Day) -> list[int]:
    """The indices of the rebalances pending on `day`: from their reference day through their own day."""
    coming = range(_first_from(planned, day), len(planned))
    return [place for place in coming if planned[place].reference_day <= day]


def fixed_by(planned: Sequence[Rebalance[Rules]], day: Day) -> list[Rebalance[Rules]]:
    """The rebalances whose reference day is on or before `day`."""
    return [*planned[: _first_from(planned, day)], *(planned[place] for place in in_view(planned, day))]


def _first_from(planned: Sequence[Rebalance[Rules]], day: Day) -> int:
    return bisect_left(planned, day, key=lambda rebalance: rebalance.day)
