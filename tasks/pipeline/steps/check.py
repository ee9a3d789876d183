"""check: look at the days that are new or revised, and wait, warn or hold."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

from closemark.base.arrays import to_date, to_day
from closemark.checks.outcomes import at_cutoff, back_fill_summary
from closemark.checks.run import run_checks
from closemark.checks.scope import Scope
from closemark.definitions.monthly import Monthly
from closemark.errors import CalculationError, NoDataError
from closemark.methods.result import Result
from closemark.publishing.slots import cutoff_for
from closemark.publishing.stoppage import stopping_inputs
from closemark.results.findings import Finding
from models.counters import DELIVERY, latest_numbers
from models.database import Database, now
from models.pins import Pin
from models.products import Product, inputs_digest, set_inputs
from models.publications import Publication
from models.rows import find_row
from models.runs import Run, stored_findings
from models.workspace import Workspace
from tasks.runs.drafts import draft_of
from tasks.runs.pinned import calculate_at, data_at, definition_at, head_of, inputs_of, keep_result
from tasks.runs.requests import restart
from tasks.runs.transaction import Finish, NextStep, RunTransaction, findings_summary


def check(workspace: Workspace, run: Run) -> Finish:
    """Which inputs count follows from what the product holds, so the checks need a trial calculation."""
    database = workspace.database
    head = head_of(database, run)
    try:
        pin, result = trial(database, run.pinned, run.due, head)
    except NoDataError as error:
        if run.due is None:
            raise
        return _without_data(database, run, run.due, str(error))
    except CalculationError:
        if not (head and (causes := _stopping_inputs(database, run.pinned, head))):
            raise
        return lambda transaction: transaction.pause(findings_summary(causes), causes)
    findings, beyond = judged(result, head, run.due)
    waits = [finding.date for finding in findings if finding.outcome == "wait" and finding.date]
    stopped = any(finding.outcome == "hold" for finding in findings)
    draft = None
    if waits and not stopped:  # the days before the first that waits can go out
        through = min(waits) - timedelta(days=1)
        stopped = through < ((head and head.pinned.through) or result.definition.first_day)
        pin = pin if stopped else pin.model_copy(update={"through": through})
        findings = findings if run.due or stopped else [replace(finding, outcome="warn") for finding in findings]
    elif not stopped:
        with suppress(CalculationError):  # then `calculate` fails, with these findings on record
            draft = draft_of(keep_result(database, pin, result), pin, head).packed()
    findings += beyond
    summary = findings_summary(findings) if findings else "no findings"
    hand_on = NextStep(summary, {"pin": pin.model_dump(mode="json"), "findings": stored_findings(findings)}, draft)
    inputs = inputs_of(result.data)
    if not stopped and _reads_as_before(database, run.product, inputs):
        return hand_on

    def finish(transaction: RunTransaction) -> str:
        earlier = transaction.product.inputs_digest
        set_inputs(transaction.session, transaction.product, inputs)
        if (
            earlier not in ("", transaction.product.inputs_digest)
            and latest_numbers(transaction.session)[DELIVERY] > pin.delivery
        ):
            restart(
                transaction.session, workspace, transaction.run
            )  # that delivery could not know what the product now reads
            return "a delivery came meanwhile; the run starts again"
        if not stopped:
            return hand_on(transaction)
        transaction.run.pin = hand_on.columns["pin"]
        return transaction.pause(summary, findings, next_cutoff(database, pin, findings))

    return finish


def _reads_as_before(database: Database, name: str, inputs: set[tuple[str, str]]) -> bool:
    with database.connected() as connection:
        product = find_row(connection, Product, name)
    return product is not None and product.inputs_digest == inputs_digest(inputs)


def trial(database: Database, pin: Pin, due: date | None, head: Publication | None) -> tuple[Pin, Result]:
    """The result, and the pin with the date that it reached."""
    result = calculate_at(database, pin)
    least = max(filter(None, (due, head.pinned.through if head else None)), default=None)
    if pin.through is None and least and result.days[-1] < to_day(least):
        result = calculate_at(database, pin.model_copy(update={"through": least}))
    if isinstance(result.definition, Monthly):
        return pin, result
    return pin.model_copy(update={"through": to_date(result.days[-1])}), result


def scope_after(head: Publication | None) -> Scope:
    return Scope(to_day(head.final_through), head.pinned.delivery) if head else Scope()


def judged(result: Result, head: Publication | None, due: date | None) -> tuple[list[Finding], list[Finding]]:
    """The findings as of now: those on days that have a figure, and that on a day which the data has not reached."""
    findings, beyond, back_filled = [], [], []
    for finding in run_checks(result, scope_after(head)):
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


def _stopping_inputs(database: Database, pin: Pin, head: Publication) -> list[Finding]:
    through = to_day(pin.through) if pin.through else None
    return stopping_inputs(definition_at(database, pin), data_at(database, pin), through, scope_after(head))


def _without_data(database: Database, run: Run, due: date, message: str) -> Finish:
    finding = Finding("no_data", "wait", message, due)
    cutoff = next_cutoff(database, run.pinned, [finding])
    findings = [finding if cutoff and now() < cutoff else replace(finding, outcome="hold")]

    def finish(transaction: RunTransaction) -> str:
        transaction.product.inputs_digest = ""
        return transaction.pause(message, findings, cutoff if findings[0].outcome == "wait" else None)

    return finish
