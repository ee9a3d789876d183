"""check: look at the days that are new or revised, and wait, warn or hold."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from closemark.arrays import to_date, to_day
from closemark.calculation import NoDataError
from closemark.checks.outcomes import at_cutoff, back_fill_summary
from closemark.checks.run import run_checks
from closemark.checks.scope import Scope
from closemark.definitions.monthly import Monthly
from closemark.errors import CalculationError
from closemark.results.findings import Finding, remedy
from closemark.results.result import Result
from models.counters import DELIVERY, latest_numbers
from models.database import Database, now
from models.pins import Pin
from models.products import set_inputs
from models.publications import Publication
from models.runs import Run, stored_findings
from models.workspace import Workspace
from tasks.outcomes import Finish, Turn, findings_summary
from tasks.pinned import calculate_at, data_at, definition_at, inputs_of, keep_result
from tasks.requests import restart
from tasks.slots import cutoff_for


def check(workspace: Workspace, run: Run) -> Finish:
    """Which inputs count follows from what the product holds, so the checks need a trial calculation."""
    database = workspace.database
    with database.reading() as session:
        head = session.get(Publication, (run.product, run.previous)) if run.previous else None
    try:
        pin, result = trial(database, run.pinned, run.due, head)
    except NoDataError as error:
        if run.due is None:
            raise
        return _without_data(database, run, run.due, str(error))
    except CalculationError:
        if not (head and (causes := _impossible_inputs(database, run.pinned, head))):
            raise
        return lambda turn: turn.pause(findings_summary(causes), causes)
    findings, beyond = judged(result, head, run.due)
    waits = [finding.date for finding in findings if finding.outcome == "wait" and finding.date]
    stopped = any(finding.outcome == "hold" for finding in findings)
    if waits and not stopped:  # the days before the first that waits can go out
        through = min(waits) - timedelta(days=1)
        stopped = through < ((head and head.pinned.through) or result.definition.first_day)
        pin = pin if stopped else pin.model_copy(update={"through": through})
        findings = findings if run.due or stopped else [replace(finding, outcome="warn") for finding in findings]
    else:
        keep_result(database, pin, result)
    findings += beyond

    def finish(turn: Turn) -> str:
        earlier = turn.product.inputs_digest
        set_inputs(turn.session, turn.product, inputs_of(result.data))
        if earlier not in ("", turn.product.inputs_digest) and latest_numbers(turn.session)[DELIVERY] > pin.delivery:
            restart(turn.session, workspace, turn.run)  # that delivery could not know what the product now reads
            return "a delivery came meanwhile; the run starts again"
        turn.run.pin = pin.model_dump(mode="json")
        if stopped:
            return turn.pause(findings_summary(findings), findings, next_cutoff(database, pin, findings))
        turn.run.findings = stored_findings(findings)
        turn.advance()
        return findings_summary(findings) if findings else "no findings"

    return finish


def trial(database: Database, pin: Pin, due: date | None, head: Publication | None) -> tuple[Pin, Result]:
    """The result, and the pin with the date that it reached."""
    result = calculate_at(database, pin)
    least = max(filter(None, (due, head.pinned.through if head else None)), default=None)
    if pin.through is None and least and result.days[-1] < to_day(least):
        result = calculate_at(database, pin.model_copy(update={"through": least}))
    if isinstance(result.definition, Monthly):
        return pin, result
    return pin.model_copy(update={"through": to_date(result.days[-1])}), result


def judged(result: Result, head: Publication | None, due: date | None) -> tuple[list[Finding], list[Finding]]:
    """The findings as of now: those on days that have a figure, and that on a day which the data has not reached."""
    scope = Scope(to_day(head.final_through), head.pinned.delivery) if head else Scope()
    findings, beyond, back_filled = [], [], []
    for finding in run_checks(result, scope):
        if finding.outcome == "wait" and not _in_time(result, finding):
            finding = at_cutoff(finding)
        if finding.kind == "no_data" and finding.date and to_day(finding.date) > result.days[-1]:
            beyond.append(finding if due and finding.date <= due else replace(finding, outcome="warn"))
        elif head is None and finding.outcome != "wait":
            back_filled.append(finding)
        else:
            findings.append(finding)
    return findings + ([back_fill_summary(back_filled)] if back_filled else []), beyond


def _in_time(result: Result, finding: Finding) -> bool:
    if finding.date is None or finding.date < now().date() - timedelta(days=500):
        return False
    cutoff = cutoff_for(result.definition, result.data, finding.date)
    return cutoff is not None and now() < cutoff


def next_cutoff(database: Database, pin: Pin, findings: list[Finding]) -> datetime | None:
    day = min((finding.date for finding in findings if finding.outcome == "wait" and finding.date), default=None)
    return cutoff_for(definition_at(database, pin), data_at(database, pin), day) if day else None


def _impossible_inputs(database: Database, pin: Pin, head: Publication) -> list[Finding]:
    """A close of zero can stop a rebalance before any check has seen it. That is to hold the run, not to fail it."""
    data = data_at(database, pin)
    with suppress(CalculationError):
        calculate_at(database, pin, data)
    findings = []
    for kind, column, decision in (("prices", "close", "set-price"), ("fx", "rate", "set-rate")):
        for name, series in data.series(kind, sorted(key for own, key in inputs_of(data) if own == kind)).items():
            values = series.column(column)
            fresh = (series.dates > to_day(head.last_day)) | (series.deliveries > head.pinned.delivery)
            for row in np.flatnonzero(fresh & ~((values > 0) & np.isfinite(values))):
                day = to_date(series.dates[row])
                message = f"{name} has a {column} of {values[row]:g} on {day}, from which no level can be calculated."
                remedies = (remedy(decision, date=day, id=name, value="VALUE"),)
                findings.append(Finding("impossible_value", "hold", message, day, name, remedies=remedies))
    return findings


def _without_data(database: Database, run: Run, due: date, message: str) -> Finish:
    finding = Finding("no_data", "wait", message, due)
    cutoff = next_cutoff(database, run.pinned, [finding])
    findings = [finding if cutoff and now() < cutoff else replace(finding, outcome="hold")]

    def finish(turn: Turn) -> str:
        turn.product.inputs_digest = ""
        return turn.pause(message, findings, cutoff if findings[0].outcome == "wait" else None)

    return finish
