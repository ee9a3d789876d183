"""The workbook for a verifier: memberships and account returns, with formulas that lead to the composite's figures."""

import io
import math

from xlsxwriter import Workbook

from closemark.base.arrays import to_date
from closemark.documents.workbooks import HEADER, workbook_in
from closemark.errors import ClosemarkError
from closemark.methods.composite.figures import CompositeFigures
from closemark.methods.composite.report.verifier_sheets import ABOUT, Formula, VerifierSheet, verifier_sheets
from closemark.methods.result import Result

_MOST_ROWS = 1_048_575
"""The rows that an Excel sheet has below its header."""


def verifier_workbook(result: Result) -> bytes:
    """The workbook's bytes. Each formula also carries Closemark's figure, which shows until it is recalculated."""
    if not isinstance(result, CompositeFigures):
        raise ClosemarkError(f"{result.definition.id} is no composite. Only a composite has a verifier's workbook.")
    definition, out = result.definition, io.BytesIO()
    with workbook_in(out, definition.title, to_date(result.days[-1])) as book:
        about = book.add_worksheet("About")
        about.set_column(0, 0, 130, book.add_format({"text_wrap": True, "valign": "top"}))
        heading = f"{definition.title} ({definition.id}) through {result.days[-1]}, in {definition.currency}"
        about.write_string(0, 0, heading, book.add_format(HEADER))
        about.write_column(1, 0, ABOUT)
        for sheet in verifier_sheets(result):
            _write(book, sheet)
    return out.getvalue()


def _write(book: Workbook, sheet: VerifierSheet) -> None:
    if len(sheet.rows) > _MOST_ROWS:
        raise ClosemarkError(
            f'The sheet "{sheet.name}" would have {len(sheet.rows):,} rows, more than Excel allows. '
            "Give the verifier the tables membership, account_returns and firm_assets as CSV."
        )
    page = book.add_worksheet(sheet.name)
    page.freeze_panes(1, 1)
    page.set_row(0, 32)
    for column, (title, form) in enumerate(sheet.columns.items()):
        page.set_column(column, column, 60 if title == "reason" else 19, book.add_format({"num_format": form}))
        page.write_string(0, column, title, book.add_format(HEADER))
    for row, cells in enumerate(sheet.rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, Formula):
                page.write_formula(row, column, cell.text, None, cell.value if math.isfinite(cell.value) else "")
            elif isinstance(cell, str):
                page.write_string(row, column, cell)
            elif cell is not None and math.isfinite(cell):
                page.write_number(row, column, cell)
