"""Days that lack a NAV. One is a holiday or a late file; many running are a fund that has stopped reporting."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, to_date
from closemark.market.series import EMPTY
from closemark.methods.risk_control.history import RiskControlHistory
from closemark.methods.risk_control.timeline import nav_days, navs_of, term_on, without_nav
from closemark.results.findings import Finding, Outcome, acceptance, remedy

_HORIZON = 1000 * ONE_DAY
"""How far beyond the last calculation day missing days are counted."""


def _due_days(history: RiskControlHistory, first: Day) -> Days:
    """The calendar's weekdays from `first` to the date asked for."""
    last = min(history.through, history.timeline.days[-1] + _HORIZON)
    days = history.data.calendar(history.definition).days(first, last, strict=False)
    return days[np.is_busday(days)]


def awaited_day(history: RiskControlHistory) -> Finding | None:
    """The latest day that was asked for, if neither it nor a later one has all its NAVs."""
    last = history.timeline.days[-1]
    if history.through == last or not len(due := _due_days(history, last + ONE_DAY)):
        return None
    day = due[-1]
    if any(one.finding == "no_data" and one.covers(to_date(day)) for one in history.data.decided("accept")):
        return None
    names = without_nav(term_on(history.terms, day), history.data, day)
    message = f"There is no NAV of {', '.join(names)} for {day}, so it is no calculation day. The last is {last}."
    advice = "If the NAV is only late, load it and the day will appear."
    remedies = (acceptance("no_data", None, day),)
    return Finding("no_data", "wait", message, to_date(day), advice=advice, remedies=remedies, at_cutoff="warn")


def nav_gaps(history: RiskControlHistory) -> Iterator[Finding]:
    days = history.timeline.days
    missing = np.setdiff1d(_due_days(history, days[0]), days, assume_unique=True)
    for gap in np.split(missing, np.flatnonzero(np.diff(np.searchsorted(days, missing))) + 1):
        if not len(gap):
            continue
        check = history.definition.as_of(gap[0]).checks.nav_gap
        # Dated on the day on which it reaches the limit, so that accepting the warning does not accept the hold.
        if len(gap) >= check.hold_at:
            yield from _gap_findings(history, gap, check.hold_at, "hold")
        elif len(gap) >= check.limit:
            yield from _gap_findings(history, gap, check.limit, "warn")


def _gap_findings(history: RiskControlHistory, gap: Days, limit: int, outcome: Outcome) -> Iterator[Finding]:
    """A finding for each of the funds that lack a NAV on the most days of a gap."""
    term, day = term_on(history.terms, gap[limit - 1]), gap[limit - 1]
    navs = navs_of([term], history.data)
    lacking = {fund.id: len(np.setdiff1d(gap, nav_days(navs.get(fund.id, EMPTY)))) for fund in term.funds}
    for name in (name for name, count in lacking.items() if count == max(lacking.values())):
        message = (
            f"{name} has no NAV on {lacking[name]} of the {len(gap)} days from {gap[0]} to {gap[-1]}, for which the "
            f"index has no level. The limit is {limit} days."
        )
        before = history.timeline.days[np.searchsorted(history.timeline.days, gap[0]) - 1]
        remedies = (
            remedy("substitute", date=before, id=name, other_id="FUND"),
            acceptance("nav_gap", name, day),
        )
        advice = "Load its NAVs, or ask the fund's administrator why there are none."
        yield Finding("nav_gap", outcome, message, to_date(day), name, len(gap), limit, advice, remedies)
