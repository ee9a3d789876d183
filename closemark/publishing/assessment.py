"""What a run makes of its findings: it goes on, goes on with the earlier days only, waits, or is held."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from closemark.base.arrays import to_date, to_day
from closemark.checks.outcomes import at_cutoff, back_fill_summary
from closemark.checks.run import run_checks
from closemark.checks.scope import Scope
from closemark.kinds.data import KINDS
from closemark.methods.registry import traits_of
from closemark.methods.result import Result
from closemark.publishing.inputs import LastPublication, RunInputs, SeriesName
from closemark.publishing.pauses import Pause, obstacles, pause_for
from closemark.publishing.pin import Pin
from closemark.publishing.slots import cutoff_for
from closemark.publishing.software import software_versions
from closemark.results.figures import Figures
from closemark.results.findings import Finding

_LONGEST_WAIT = timedelta(days=500)
"""No schedule's cut-off lies further from its day, so that of an older day need not be looked up."""


@dataclass(frozen=True)
class Assessment:
    """The outcome of the step `check` or `calculate`."""

    pin: Pin
    """The run's pin, with the date through which it can publish."""
    findings: Sequence[Finding] = ()
    pause: Pause | None = None
    """None where the run goes on."""
    partial: bool = False
    """Whether that date was brought forward, since a later day waits."""
    result: Result | None = None
    """The calculation through that date, if one was made."""
    series_read: set[SeriesName] | None = None
    """What that calculation read, so that a delivery which revises it can find the product."""
    lacks_all_data: bool = False
    """Whether the data does not reach the product's first day, so that any delivery may be what it needs."""
    stopped_by: str = ""
    """The error of a calculation that the findings' inputs made impossible."""


def scope_after(inputs: RunInputs, pin: Pin) -> Scope:
    """The days that are new or revised since the last publication."""
    return Scope(to_day(head.final_through), inputs.checked_through(pin)) if (head := inputs.head) else Scope()


def assess(
    inputs: RunInputs, pin: Pin, figures: Figures, due: date | None, now: datetime, left_out: Sequence[Finding] = ()
) -> Assessment:
    """Run the checks on the new and revised days. `due` is the last day that a schedule demands, if any does.

    `left_out` has the findings on later days that the figures stop short of, although there is data for them.
    """
    head, definition = inputs.head, inputs.definition
    findings, unreached = _findings_now(figures, head, scope_after(inputs, pin), due, now)
    if not traits_of(definition.method).monthly:  # a monthly product's last date says which months are final
        pin = pin.ending_on(to_date(figures.days[-1]))
    partial, stopped = False, any(finding.outcome == "hold" for finding in findings)
    if not stopped and (waits := [one.date for one in findings if one.outcome == "wait" and one.date]):
        eve = min(waits) - timedelta(days=1)
        stopped = eve < ((head and head.pinned.through) or definition.first_day)
        if not stopped:  # the days before the first that waits can go out, and only the schedule waits for the rest
            partial, pin = True, pin.ending_on(eve)
            findings = [warning_unless_due(finding, due) for finding in findings]
    findings += [*unreached, *left_out]
    stopped = stopped or _nothing_to_publish(inputs, pin, figures, findings)
    return Assessment(pin, findings, pause_for(inputs, pin, findings) if stopped else None, partial)


def without_data(inputs: RunInputs, pin: Pin, due: date, message: str, now: datetime) -> Assessment:
    """A scheduled run whose data does not reach the product's first day waits until its cut-off, and is then held."""
    cutoff = cutoff_for(inputs.definition, inputs.data(pin), due)
    waits = cutoff is not None and now < cutoff
    findings = [Finding("no_data", "wait" if waits else "hold", message, due)]
    return Assessment(pin, findings, Pause(message, findings, cutoff if waits else None), lacks_all_data=True)


def _findings_now(
    figures: Figures, head: LastPublication | None, scope: Scope, due: date | None, now: datetime
) -> tuple[list[Finding], list[Finding]]:
    """The findings on days that have a figure, and the one on a day that the data has not reached, if there is one."""
    findings, unreached, back_filled = [], [], []
    for finding in run_checks(figures, scope):
        finding = warning_unless_due(finding, due) if is_unreached(finding, figures) else finding
        if finding.outcome == "wait" and not _before_cutoff(figures, finding.date, now):
            finding = at_cutoff(finding)
        if is_unreached(finding, figures):
            unreached.append(finding)
        elif head is None and finding.outcome != "wait":
            back_filled.append(finding)
        else:
            findings.append(finding)
    return findings + ([back_fill_summary(back_filled)] if back_filled else []), unreached


def is_unreached(finding: Finding, figures: Figures) -> bool:
    """Whether a finding is that the data of a day after the last figure has not come."""
    return finding.kind == "no_data" and finding.date is not None and bool(to_day(finding.date) > figures.days[-1])


def warning_unless_due(finding: Finding, due: date | None) -> Finding:
    """A finding on a day that is not published yet stops a run only if the schedule demands that day."""
    return finding if due and (finding.date or due) <= due else replace(finding, outcome="warn")


def _before_cutoff(figures: Figures, day: date | None, now: datetime) -> bool:
    if day is None or day < now.date() - _LONGEST_WAIT:
        return False
    cutoff = cutoff_for(figures.definition, figures.data, day)
    return cutoff is not None and now < cutoff


def _nothing_to_publish(inputs: RunInputs, pin: Pin, figures: Figures, findings: Sequence[Finding]) -> bool:
    """Whether the findings stop the first new day, and nothing has come that could change what is published."""
    head, first = inputs.head, min((one.date for one in obstacles(findings) if one.date), default=None)
    if head is None or first is None or traits_of(inputs.definition.method).monthly:
        return False
    if ((figures.days > to_day(head.last_day)) & (figures.days < to_day(first))).any():
        return False
    before = head.pinned
    if pin.model_copy(update={"through": before.through, "delivery": before.delivery}) != before:
        return False
    if head.software != software_versions() or inputs.revised(pin, first - timedelta(days=1)):
        return False
    # Actions, reference data and closures show in a day's files although they are dated later.
    return all(KINDS[kind].series for kind in inputs.revised(pin, date.max))
