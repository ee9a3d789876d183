"""A composite's report in each of its formats."""

from collections.abc import Sequence

from closemark.documents.pdf import as_pdf
from closemark.documents.spreadsheet import as_workbook
from closemark.documents.web_page import as_html
from closemark.methods.composite.figures import CompositeFigures
from closemark.methods.composite.report.assembly import report_of


def report_documents(result: CompositeFigures, notes: Sequence[str] = ()) -> dict[str, bytes]:
    """The report's files, by name. The same result and notes always give the same bytes."""
    report = report_of(result, notes)
    return {"report.html": as_html(report), "report.pdf": as_pdf(report), "report.xlsx": as_workbook(report)}
