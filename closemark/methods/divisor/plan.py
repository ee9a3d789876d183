"""When a divisor index rebalances: on its schedule, and specially when a member is taken over."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Day, Days, to_day
from closemark.calendars.sessions import Calendar
from closemark.market.actions import Action
from closemark.market.data import MarketData, last_day_of
from closemark.methods.divisor.definition import DivisorDefinition
from closemark.portfolio.horizon import horizon
from closemark.schedules.rebalances import Rebalance, fixed_by, rebalances


@dataclass(frozen=True)
class MergerRebalance(Rebalance[DivisorDefinition]):
    """The special rebalance that mergers bring. It takes place only if a merger's target is a member."""

    mergers: tuple[Action, ...]
    announced: Day
    """The trading day before the final vote."""


@dataclass(frozen=True)
class RebalancePlan:
    """Every rebalance whose reference day has come, although its own day may lie beyond the data."""

    regular: dict[Day, Rebalance[DivisorDefinition]]
    special: dict[Day, list[MergerRebalance]]

    @cached_property
    def days(self) -> Days:
        return np.sort(np.array(list({*self.regular, *self.special}), "datetime64[D]"))

    @property
    def reference_days(self) -> Days:
        specials = [one for same_day in self.special.values() for one in same_day]
        return np.array([one.reference_day for one in (*self.regular.values(), *specials)], "datetime64[D]")

    def on(self, day: Day, members: set[str]) -> Rebalance[DivisorDefinition] | None:
        """A day's rebalance, if it has one. A regular one takes the place of any that mergers bring.

        `members` includes the companies that were members when they were taken over.
        """
        if day in self.regular:
            return self.regular[day]
        due = [one for one in self.special.get(day, ()) if one.mergers[0].id in members]
        if not due:
            return None
        first, cause = min(due, key=lambda one: one.reference_day), " and ".join(one.cause for one in due)
        mergers = tuple(one.mergers[0] for one in due)
        return MergerRebalance(day, first.reference_day, first.rules, cause, mergers, first.announced)


def plan_of(definition: DivisorDefinition, data: MarketData, ids: Sequence[str], through: Day) -> RebalancePlan:
    calendar, base = data.calendar(definition), to_day(definition.base_date)
    last = min(horizon(definition, data, through), last_day_of(definition, data))
    regular = rebalances(
        definition,
        calendar,
        base,
        last,
        schedule=lambda rules: rules.rebalance,
        holdings=_holdings,
        decisions=data.decisions,
    )
    special: dict[Day, list[MergerRebalance]] = {}
    if any(rules.on_merger == "rebalance" for _, rules in definition.eras):
        mergers = data.actions.of(ids).of_type("merger")
        dated = [one for one in mergers if one.date > base and base <= (one.vote_date or one.date) <= last]
        for one in _on_mergers(definition, data, calendar, dated):
            if base < one.day <= last and one.reference_day <= through:
                special.setdefault(one.day, []).append(one)
    return RebalancePlan({one.day: one for one in fixed_by(regular, through)}, special)


def _holdings(rules: DivisorDefinition) -> object:
    """The keys that decide what is held. An amendment of them brings a rebalance."""
    return rules.selection, rules.weighting


def _on_mergers(
    definition: DivisorDefinition, data: MarketData, calendar: Calendar, mergers: Sequence[Action]
) -> Iterator[MergerRebalance]:
    """The rebalance follows the final vote by a trading day, and its reference day precedes the vote by two."""
    for merger in mergers:
        vote = merger.vote_date or calendar.shift(calendar.on_or_after(merger.date), -1)
        day, cause = calendar.shift(vote, 1), f"the {merger}"
        if definition.as_of(day).on_merger != "rebalance":
            continue
        for decision in data.decided("postpone-rebalance"):
            if decision.to and to_day(decision.date) == day:
                day, cause = calendar.on_or_after(to_day(decision.to)), f"{cause}, moved by {decision}"
        rules = definition.as_of(calendar.shift(day, 1))
        yield MergerRebalance(day, calendar.shift(vote, -2), rules, cause, (merger,), calendar.shift(vote, -1))
