"""What the step `compare` finds for a composite: the error in what stands published, and the files of its report."""

from datetime import date

from closemark.methods.composite.grading import error_note
from closemark.methods.composite.result import CompositeResult
from closemark.publishing.comparison import Comparison
from closemark.publishing.composite_errors import YEAR_GRADES, composite_comparison, with_causes
from closemark.publishing.drafts import Draft
from closemark.publishing.inputs import RunInputs
from closemark.publishing.pin import Pin

NOTES_FILE = "error-notes.txt"
SUPERSEDED_FILE = "superseded.txt"


def graded_error(inputs: RunInputs, pin: Pin, result: CompositeResult, today: date) -> Comparison | None:
    """The error that a result corrects, with its causes and the note for the report. None where there is none."""
    head = inputs.head
    if head is None or not (found := composite_comparison(inputs, head, result)):
        return None
    found = with_causes(inputs, head, pin, result, found)
    found.note = error_note(YEAR_GRADES.validate_python(found.years), today)
    return found


def files_with_report(
    inputs: RunInputs, pin: Pin, result: CompositeResult, draft: Draft, found: Comparison | None, today: date
) -> dict[date, dict[str, bytes]]:
    """The draft's files, with the report among the last month's, and a word in place of each report that it corrects.

    The reports that are replaced stay readable as earlier versions.
    """
    last, published = draft.last_day, inputs.days_with_files()
    text = f"Figures have been corrected since this month's report. The report through {last} replaces it.\n"
    superseded = {day: {SUPERSEDED_FILE: text.encode()} for day in published if found and day >= found.first}
    notes = [*inputs.error_notes(pin, today), *([found.note] if found and found.note else [])]
    report = dict(result.documents(notes))
    if report and notes:
        report[NOTES_FILE] = "\n\n".join(notes).encode() + b"\n"
    if not result.definition.firm and last in published:
        report[SUPERSEDED_FILE] = b"The definition no longer names a firm file.\n"
    return draft.files | superseded | {last: draft.files[last] | report}
