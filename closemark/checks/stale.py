"""A close that is missing or unchanged for days running."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import ONE_DAY, Flags, Floats, Ints, add_months
from closemark.checks.inspection import Inspection, runs
from closemark.checks.members import Members
from closemark.market.series import CALCULATED
from closemark.results.findings import Finding, acceptance, remedy


def stale_closes(inspection: Inspection, members: Members) -> Iterator[Finding]:
    if members.days[-1] - members.days[0] > len(members.days) * 7 * ONE_DAY:
        return  # monthly closes cannot be stale for consecutive days
    check, closes = inspection.checks.stale_close, members.closes
    shortest = min(check.limit, check.hold_at)
    back = max(members.start - shortest, 0)
    still = _still(closes.values[back:], closes.observed[back:])
    for column in np.flatnonzero(_running(still, shortest).any(axis=0)).tolist():
        if inspection.applies("stale_close", closes.ids[column]):
            yield from _stale_runs(inspection, members, column)


def _still(values: Floats, observed: Flags) -> Flags:
    """Whether each close is missing, or the same as the day before."""
    still = ~observed
    still[1:] |= values[1:] == values[:-1]
    return still & ~np.isnan(values)


def _running(flags: Flags, length: int) -> Flags:
    """Where `length` consecutive rows are all set. The window doubles in each pass."""
    covered = 1
    while covered < length and len(flags):
        step = min(covered, length - covered)
        flags, covered = flags[step:] & flags[:-step], covered + step
    return flags


def _stale_runs(inspection: Inspection, members: Members, column: int) -> Iterator[Finding]:
    """The warning comes once, on the day that crosses its limit. The hold lasts while the close is stale."""
    check, closes, name = inspection.checks.stale_close, members.closes, members.closes.ids[column]
    deliveries, due = members.deliveries(column), members.due(column)
    if not members.holdings.daily:  # the method reports its gaps itself, so only unchanged closes count
        due = due & closes.observed[:, column]
    still = _still(closes.values[:, column], closes.observed[:, column]) & (deliveries >= CALCULATED)
    counted = np.cumsum(still & due)
    counts: Ints = counted - np.maximum.accumulate(np.where(still, 0, counted))
    # An acceptance with an end date is meant for closes yet to come, so it does not lapse with a later delivery.
    reported = inspection.in_scope(members.days, deliveries) & inspection.unresolved("stale_close", name, members.days)
    hold_at = min(check.limit, check.hold_at) if check.outcome == "hold" else check.hold_at
    rows = np.flatnonzero(members.held[:, column] & due & (counts >= min(check.limit, hold_at)))
    for run in runs(rows, np.cumsum(~still)[rows], counts[rows] >= hold_at):
        holds = bool(counts[run[0]] >= hold_at)
        candidates = run if holds else run[:1]
        for row in candidates[reported[candidates]][:1].tolist():
            day, limit = members.days[row], hold_at if holds else check.limit
            state = "the same close" if closes.observed[row, column] else "no new close"
            yield inspection.finding(
                "stale_close",
                name,
                day,
                f"{name} has had {state}, {closes.values[row, column]:.10g}, for {counts[row]} days running on {day}; "
                f"the limit is {limit}.",
                escalated=holds,
                value=float(counts[row]),
                limit=float(limit),
                advice="If it rightly does not move, list it under `except` in checks.stale_close.",
                remedies=(
                    acceptance("stale_close", name, day, max(members.days[run[-1]], add_months(day, 1))),
                    remedy("set-price", date=day, id=name, value="PRICE"),
                ),
                delivery=int(deliveries[row]),
            )
