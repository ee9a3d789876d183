"""compare: against what stands published."""

import hashlib
from datetime import date
from functools import partial

from closemark.base.arrays import to_date
from models.database import Database
from models.pins import Pin
from models.publications import Publication, days_with_files, files_of
from models.runs import Run, read_findings
from models.workspace import Workspace
from tasks.composites.consequences import follow_up
from tasks.composites.drafting import ReportWithheld, complete_draft
from tasks.governance.restatements import await_decision, can_stand, decided, let_stand
from tasks.outbound.files import day_files
from tasks.runs.comparison import Comparison, Rewritten, deltas_from, index_comparison, traced_causes
from tasks.runs.drafts import Draft, draft_of, read_draft
from tasks.runs.pinned import calculate_at, definition_at, head_of, result_at
from tasks.runs.transaction import Finish, NextStep, RunTransaction


def compare(workspace: Workspace, run: Run) -> Finish:
    database = workspace.database
    draft, head = read_draft(database, run.number), head_of(database, run)
    draft, rewritten = (draft, {}) if draft.continues(head) else _redrafted(database, run.pinned, head)
    if not draft.level_columns:
        return _compare_composite(database, run, draft, head)
    found = _error(database, run, head, rewritten) if head and rewritten else None
    if head and found and found.verdict == "approve":
        return partial(await_decision, found=found)
    if head and found and found.verdict == "stand":
        if can_stand(head, run.pinned, rewritten["levels"][0], partial(calculate_at, database)):
            return partial(let_stand, head=head, found=found)
        if found.changes:
            return partial(await_decision, found=found)
        found = None  # nothing is left to hide, and the published figures are the same
    if head and rewritten:
        _refresh_files(database, run, draft, found.first if found else head.final_through)
    draft.kind = _kind(database, draft, head, found, bool(rewritten))
    return _handed_on(draft, head, found)


def _redrafted(database: Database, pin: Pin, head: Publication | None) -> tuple[Draft, Rewritten]:
    """Only where the hashes differ is the history read, and compared row by row.

    All of the draft is made again, so that its rows and its files come from one calculation.
    """
    result = result_at(database, pin)
    draft = draft_of(result, pin, head)
    with database.reading() as session:
        draft.deltas, rewritten = deltas_from(session, head, {name: result.table(name) for name in result.published})
    return draft, rewritten


def _compare_composite(database: Database, run: Run, draft: Draft, head: Publication | None) -> Finish:
    """It is always restated. A new month changes the year so far, which rewrites nothing."""
    try:
        found = complete_draft(database, run.pinned, draft, head)
    except ReportWithheld as withheld:
        findings = [withheld.finding, *read_findings(run.findings)]
        return lambda transaction: transaction.pause(findings[0].message, findings)
    draft.kind = _kind(database, draft, head, found, rewritten=False)
    hand_on = _handed_on(draft, head, found)

    def finish(transaction: RunTransaction) -> str:
        if not draft.kind:  # a raised grade has its consequences also where there is no report to change
            follow_up(transaction)
        return hand_on(transaction)

    return finish


def _handed_on(draft: Draft, head: Publication | None, found: Comparison | None) -> NextStep:
    draft.comparison = found.model_dump(mode="json") if found else None
    if found:
        summary = f"restates {found.summary}: {found.why}"
    else:
        summary = "nothing is published yet" if head is None else "the published history is unchanged: 0bp"
    return NextStep(summary, {"comparison": draft.comparison}, draft.packed())


def _error(database: Database, run: Run, head: Publication, rewritten: Rewritten) -> Comparison | None:
    pin = run.pinned
    if "levels" not in rewritten:
        return None
    found = index_comparison(head, definition_at(database, pin), *rewritten["levels"])
    if found is None:
        return None
    found.causes = traced_causes(database, head, pin, result_at(database, pin), found.last)
    return decided(database, pin, found)


def _refresh_files(database: Database, run: Run, draft: Draft, since: date) -> None:
    """Earlier days that have files get them anew, so that no folder keeps figures that no longer stand."""
    with database.reading() as session:
        days = {day for day in days_with_files(session, run.product) if day >= since} - draft.files.keys()
    if days:
        result = result_at(database, run.pinned)
        rows = {to_date(day): row for row, day in enumerate(result.days)}
        draft.files |= {day: day_files(result, rows[day]) for day in days if day in rows}


def _kind(database: Database, draft: Draft, head: Publication | None, found: Comparison | None, rewritten: bool) -> str:
    if head is None:
        return "first"
    if found:
        return "restatement"
    if draft.last_day > head.last_day and not rewritten:
        return "extension"
    if draft.deltas or (draft.final_through, draft.complete_through) != (head.final_through, head.complete_through):
        return "revision"
    with database.reading() as session:
        stored = {file.name: file.sha256 for file in files_of(session, head.product, draft.last_day, head.number)}
    fresh = {name: hashlib.sha256(content).hexdigest() for name, content in draft.files[draft.last_day].items()}
    return "revision" if stored != fresh else ""
