"""A composite's report in each of its formats."""

from collections.abc import Sequence

from closemark.methods.composite.result import CompositeResult
from closemark.reports.assembly import report_of
from closemark.reports.pdf import as_pdf
from closemark.reports.spreadsheet import as_workbook
from closemark.reports.web_page import as_html


def report_documents(result: CompositeResult, notes: Sequence[str] = ()) -> dict[str, bytes]:
    """By file name. The same result and notes always give the same bytes."""
    report = report_of(result, notes)
    return {"report.html": as_html(report), "report.pdf": as_pdf(report), "report.xlsx": as_workbook(report)}
