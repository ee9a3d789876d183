"""Decisions whose dates rule out any effect."""

from datetime import date, timedelta

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, to_day
from closemark.decisions import ON_DELIVERED_ROWS, Decision
from closemark.market.data import last_day_of
from closemark.methods.registry import traits_of
from closemark.methods.skips import skipped
from closemark.publishing.futility.trial import Trial

EARLIEST_DATE = date(1900, 1, 1)
VALUES_AHEAD = timedelta(days=31)
"""How far ahead a price or rate can be set: to the end of the running month, for a NAV."""
PLANS_AHEAD = timedelta(days=5 * 366)
"""How far ahead anything else can be decided."""
_LASTING = ("exempt", "keep", "keep-out", "hold-cash")
"""Without `until`, these hold from their date on."""
_SEARCHED = 400 * ONE_DAY


def implausible_date(decision: Decision, today: date) -> str | None:
    ahead = VALUES_AHEAD if decision.kind in ("set-price", "set-rate") else PLANS_AHEAD
    # A delivered row may itself have a wrong date, and must still be within a decision's reach.
    bounds = [(None if decision.kind in ON_DELIVERED_ROWS else decision.date, ahead), (decision.to, PLANS_AHEAD)]
    if decision.kind in ("set-rate", "skip-day"):  # each of their days is spelled out
        bounds.append((decision.until, PLANS_AHEAD))
    for day, limit in bounds:
        if day and not EARLIEST_DATE <= day <= today + limit:
            return f"{day} is too far ahead or back. Give a date from {EARLIEST_DATE} to {today + limit}."
    return None


def outside_its_life(trial: Trial) -> str | None:
    """Data from before the first day can count, as in a volatility window, so that is left to the calculation."""
    decision, name, first = trial.decision, trial.definition.id, trial.definition.first_day
    end = last_day_of(trial.definition, trial.data)
    if decision.kind not in ("raise-grade", *ON_DELIVERED_ROWS) and (
        trial.day > end or (decision.kind == "terminate" and trial.day == end)
    ):
        return f"{name} ends on {end}."
    if decision.kind in _LASTING:
        too_early = decision.until is not None and decision.until < first
    elif decision.kind == "finalise":
        too_early = decision.date < first.replace(day=1)
    elif decision.kind in ("skip-day", "special-rebalance", "remove", "substitute", "accept", "set-price"):
        too_early = (decision.until or decision.date) < first and trial.changes_nothing()
    else:
        too_early = decision.kind == "terminate" and decision.date < first
    return f"{name} starts on {first}." if too_early else None


def no_day_to_skip(trial: Trial) -> str | None:
    decision, definition = trial.decision, trial.definition
    if start := next((day for day in sorted(definition.starting_days) if decision.covers(day)), None):
        return f"{definition.id} starts from {start}, so that day cannot be skipped. Change its definition instead."
    due = definition.due_days(trial.data.calendar(definition, skips=False), trial.day, trial.last_day)
    when = f"from {decision.date} to {decision.until}" if decision.until else f"on {decision.date}"
    if len(due):
        return f"{definition.id} skips its days {when} already." if skipped(trial.data, due).all() else None
    if trial.after and trial.before and not np.array_equal(trial.after.days, trial.before.days):
        return None  # a method may have days that its calendar lacks
    advice = " Name the month's last day." if traits_of(definition.method).monthly else ""
    return f"{definition.id} has no calculation day {when}.{advice}"


def no_rebalance_to_postpone(trial: Trial) -> str | None:
    days = trial.rebalance_days(trial.day)
    if days is None or trial.day in days:
        return None
    planned = sorted((trial.rebalance_days(trial.day + _SEARCHED) or days).planned)
    nearest: list[Day] = [*[day for day in planned if day < trial.day][-1:], *[d for d in planned if d > trial.day][:1]]
    advice = f" The nearest: {' and '.join(map(str, nearest))}." if nearest else ""
    return f"{trial.definition.id} has no rebalance on {trial.day} that can be postponed.{advice}"


def rebalanced_anyway(trial: Trial) -> str | None:
    definition = trial.definition
    due = definition.due_days(trial.data.calendar(definition), trial.day, trial.day + 40 * ONE_DAY)
    if not len(due) or (days := trial.rebalance_days(due[0])) is None:
        return None
    if due[0] in days.planned or (trial.day == to_day(definition.first_day) and trial.changes_nothing()):
        return f"{definition.id} rebalances on {due[0]} anyway."
    return None
