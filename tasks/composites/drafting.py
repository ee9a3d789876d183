"""What the compare step adds to a composite's draft: the error in what stands published, and the report."""

from closemark.methods.composite.result import CompositeResult
from closemark.results.findings import Finding
from models.database import Database, now
from models.pins import Pin
from models.publications import Publication, days_with_files
from tasks.composites.errors import composite_comparison
from tasks.composites.reports import SUPERSEDED_FILE, new_note, notes_on, report_files, superseded
from tasks.runs.comparison import Comparison, traced_causes
from tasks.runs.drafts import Draft
from tasks.runs.pinned import result_at


class ReportWithheld(Exception):
    """The report lacks a required element. No back-fill, setting or decision lets that pass."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding


def complete_draft(database: Database, pin: Pin, draft: Draft, head: Publication | None) -> Comparison | None:
    """Put the report with the last month's files. Returns the error that the draft corrects, if there is one."""
    result, today = result_at(database, pin), now().date()
    assert isinstance(result, CompositeResult)
    for finding in result.report_findings():
        if finding.outcome == "hold":
            raise ReportWithheld(finding)
    found = composite_comparison(database, head, result) if head and draft.deltas else None
    if head and found:
        found.causes = traced_causes(database, head, pin, result, found.last, result.record.accounts.names)
        found.note = new_note(found, today)
    with database.reading() as session:
        notes = notes_on(session, pin.product, today, pin.decision)
        if found:
            notes += [found.note] * bool(found.note)
            draft.files |= superseded(session, pin.product, found.first, draft.last_day)
        if not result.definition.firm and draft.last_day in days_with_files(session, pin.product):
            draft.files[draft.last_day][SUPERSEDED_FILE] = b"The definition no longer names a firm file.\n"
    draft.files[draft.last_day] |= report_files(result, notes)
    return found
