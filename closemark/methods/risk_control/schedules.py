"""Rebalance and reset days. They are planned on the calendar, so that no level depends on later NAVs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Floats, Ints, to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.eras import stretches_of
from closemark.definitions.recurrence import Recurrence
from closemark.market.data import MarketData
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.terms import ignored, terms_of
from closemark.methods.risk_control.timeline import Timeline, calculation_days
from closemark.results.findings import Finding
from closemark.schedules.rebalances import RebalanceDays
from closemark.schedules.recurring import recurring_days


@dataclass(frozen=True)
class Schedules:
    rebalances: Flags
    resets: Flags
    causes: Mapping[int, str]
    """By row: why there is a rebalance, where the schedule is not the reason."""
    findings: Sequence[Finding]


def latest_before(marks: Flags) -> Ints:
    """For each row, the latest marked row before it. For the first row, that is itself."""
    return np.append(0, np.maximum.accumulate(np.where(marks, np.arange(len(marks)), 0))[:-1])


def chained(growth: Floats, marks: Flags) -> Floats:
    """Levels from 1, given each day's growth since the latest marked day before it."""
    return np.append(1.0, np.cumprod(np.where(marks, growth, 1.0))[:-1]) * growth


def schedules_of(definition: RiskControlDefinition, data: MarketData, timeline: Timeline) -> Schedules:
    # A date planned on a skipped day moves on, as on any day that lacks a NAV.
    days, calendar = timeline.days, data.calendar(definition, skips=False)
    planned = _planned(definition, calendar, days, lambda rules: rules.rebalance)
    alike = all(rules.reset == rules.rebalance for _, rules in definition.eras)
    resets = _moved(planned if alike else _planned(definition, calendar, days, lambda rules: rules.reset), days)
    causes = {0: "the basket's start"}
    for (before, _), (after, rows) in pairwise(timeline.spans):
        resets[rows.start - 1] |= before.component_rules != after.component_rules
        if before.holdings != after.holdings:
            causes[rows.start - 1] = after.cause
    planned, decided, findings = _as_decided(planned, definition, data, days)
    rebalances = _moved(planned, days)
    rebalances[list(causes)] = True
    return Schedules(
        rebalances, resets, {row: why for row, why in decided.items() if row < len(days)} | causes, findings
    )


def rebalance_days(definition: RiskControlDefinition, data: MarketData, last: Day) -> RebalanceDays:
    """The dates as planned, and the calculation days to which those that lack a NAV have moved."""
    calendar, first = data.calendar(definition, skips=False), to_day(definition.basket_start)
    known = calculation_days(definition, terms_of(definition, data)[0], data)
    days = np.union1d(known, calendar.days(max([first, *known[-1:]]), max(first, last)))
    planned = _planned(definition, calendar, days, lambda rules: rules.rebalance)
    planned = _as_decided(planned, definition, data, days)[0]
    amended = {
        calendar.shift(to_day(start), -1)
        for (_, before), (start, after) in pairwise(definition.eras)
        if {(fund.id, fund.weight) for fund in before.fund} != {(fund.id, fund.weight) for fund in after.fund}
    }
    return RebalanceDays(frozenset({*planned, *amended}) - {days[0]}, frozenset(days[_moved(planned, days)][1:]))


def _planned(
    definition: RiskControlDefinition,
    calendar: Calendar,
    days: Days,
    schedule: Callable[[RiskControlDefinition], Recurrence],
) -> Days:
    parts = [days[:0]]
    for rule, start, end in stretches_of(definition, schedule):
        if (first := max(start, days[0])) <= (last := min(end, days[-1])):
            parts.append(recurring_days(rule, calendar, first, last)[0])
    return np.concatenate(parts)


def _moved(planned: Days, days: Days) -> Flags:
    """A planned date that lacks a NAV moves to the next calculation day. The basket's start is always one."""
    marks = np.zeros(len(days), bool)
    marks[np.searchsorted(days.view(np.int64), planned[planned <= days[-1]].view(np.int64))] = marks[0] = True
    return marks


def _as_decided(
    planned: Days, definition: RiskControlDefinition, data: MarketData, days: Days
) -> tuple[Days, dict[int, str], list[Finding]]:
    causes, findings = {}, []
    for decision in data.decided("special-rebalance", "postpone-rebalance"):
        day = to_day(decision.date)
        if not days[0] < day <= days[-1]:
            continue
        row = int(np.searchsorted(days, day))
        if decision.to:
            # The decision may name the date as planned, or the calculation day to which that has moved.
            meant = (planned > days[row - 1]) & (planned <= day)
            amended = any(days[row] < to_day(start) <= to_day(decision.to) for start, _ in definition.eras)
            if not meant.any() and not amended:
                findings.append(ignored(decision, "no rebalance falls on that day."))
                continue
            planned, day = planned[~meant], to_day(decision.to)
        planned = np.append(planned, day)
        causes[int(np.searchsorted(days, day))] = str(decision)
    return planned, causes, findings
