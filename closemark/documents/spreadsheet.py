"""The report as an Excel workbook. Figures are numbers, as rounded in the report; all text is written as text."""

import io
import math
import textwrap

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from closemark.documents.content import ABSENT, ACCENT, MUTED, NOTICE_TINT, RULE, TINT, Grid, GrowthChart, Report
from closemark.documents.workbooks import HEADER, workbook_in

_FORMS = {"percent": "0.00%", "millions": "#,##0.0", "count": "#,##0", "ratio": "0.00"}
_LINE_CHARACTERS = 140
_MOST_LINES = 20
"""Lines of text in one row. Excel does not show all of a row that is much higher."""


def as_workbook(report: Report) -> bytes:
    out = io.BytesIO()
    with workbook_in(out, report.title, report.as_of) as book:
        figures, words, growth = (book.add_worksheet(name) for name in ("Performance", "Disclosures", "Growth"))
        for sheet in (figures, words, growth):
            sheet.hide_gridlines(2)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
        figures.set_column(0, 0, 18)
        figures.set_column(1, len(report.annual.columns), 12)
        row = _masthead(book, figures, report)
        for grid in (report.annual, report.trailing):
            row = _table(book, figures, grid, row + 1)
        _growth(book, growth, report.growth, figures, row + 1)
        _disclosures(book, words, report)
    return out.getvalue()


def _pieces(text: str) -> list[tuple[str, float]]:
    """A long text cut into rows that Excel can show, each with its height."""
    pieces = textwrap.wrap(text, _LINE_CHARACTERS * _MOST_LINES)
    return [(piece, 15 * math.ceil(len(piece) / _LINE_CHARACTERS) + 3) for piece in pieces]


def _masthead(book: Workbook, sheet: Worksheet, report: Report) -> int:
    sheet.write_string(0, 0, report.firm, book.add_format({"bold": True, "font_color": ACCENT, "font_size": 12}))
    sheet.write_string(1, 0, report.title, book.add_format({"font_size": 18}))
    sheet.write_string(2, 0, report.kind, book.add_format({"font_color": MUTED}))
    facts = [*report.facts, ("Disclosures", "On the next sheet. They are part of this report.")]
    for row, (name, fact) in enumerate(facts, 4):
        sheet.write_string(row, 0, name, book.add_format({"font_color": MUTED}))
        sheet.write_string(row, 1, fact)
    row = len(facts) + 4
    notice = book.add_format({"text_wrap": True, "valign": "top", "bg_color": NOTICE_TINT})
    for piece, height in (piece for note in report.corrections for piece in _pieces(f"Correction: {note}")):
        sheet.merge_range(row, 0, row, len(report.annual.columns), "", notice)
        sheet.write_string(row, 0, piece, notice)
        sheet.set_row(row, height)
        row += 1
    return row


def _table(book: Workbook, sheet: Worksheet, grid: Grid, top: int) -> int:
    muted = book.add_format({"font_color": MUTED, "italic": True})
    sheet.write_string(top, 0, grid.heading, book.add_format({"bold": True, "font_color": ACCENT, "font_size": 12}))
    shared = book.add_format({"align": "center", "font_color": MUTED, "bottom": 1, "bottom_color": RULE})
    for group, first, last in grid.groups:
        sheet.merge_range(top + 1, first, top + 1, last, group, shared)
    sheet.set_row(top + 2, 32)
    sheet.write_string(top + 2, 0, grid.label, book.add_format(HEADER))
    sheet.write_row(top + 2, 1, [c.title for c in grid.columns], book.add_format(HEADER | {"align": "right"}))
    shades = [{}, {"bg_color": TINT}]
    forms = [
        {form: book.add_format({"num_format": code, "align": "right", **shade}) for form, code in _FORMS.items()}
        for shade in shades
    ]
    for at, line in enumerate(grid.rows):
        row = top + 3 + at
        sheet.write_string(
            row, 0, line.label, book.add_format({"bold": True, **shades[at % 2]}) if line.values else muted
        )
        for place, (column, value) in enumerate(zip(grid.columns, line.values, strict=False), 1):
            sheet.write(
                row, place, float(column.rounded(value)) if value == value else ABSENT, forms[at % 2][column.form]
            )
    sheet.write_string(top + 3 + len(grid.rows), 0, grid.footnote, muted)
    return top + 4 + len(grid.rows)


def _growth(book: Workbook, sheet: Worksheet, growth: GrowthChart, figures: Worksheet, chart_row: int) -> None:
    sheet.set_column(0, len(growth.lines), 15)
    sheet.write_row(0, 0, ["Date", *(line.name for line in growth.lines)], book.add_format(HEADER | {"align": "right"}))
    sheet.write_column(1, 0, growth.days, book.add_format({"num_format": "yyyy-mm-dd"}))
    chart, last = book.add_chart({"type": "line"}), len(growth.days)
    for column, line in enumerate(growth.lines, 1):
        sheet.write_column(1, column, line.values, book.add_format({"num_format": "#,##0.00"}))
        ranges = {"categories": [sheet.name, 1, 0, last, 0], "values": [sheet.name, 1, column, last, column]}
        chart.add_series({"name": line.name, "line": {"color": line.colour, "width": 1.5}, **ranges})
    chart.set_title({"name": growth.heading, "name_font": {"size": 12, "color": ACCENT}})
    chart.set_x_axis({"date_axis": True, "num_format": "mmm yyyy"})
    chart.set_y_axis({"num_format": "#,##0", "major_gridlines": {"visible": True, "line": {"color": RULE}}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 820, "height": 320})
    figures.insert_chart(chart_row, 0, chart)


def _disclosures(book: Workbook, sheet: Worksheet, report: Report) -> None:
    sheet.set_column(0, 0, _LINE_CHARACTERS)
    heading = book.add_format({"bold": True, "font_color": ACCENT})
    body = book.add_format({"text_wrap": True, "valign": "top"})
    row = 0
    for passage in report.disclosures:
        sheet.write_string(row, 0, passage.heading, heading)
        for piece, height in (piece for text in passage.paragraphs for piece in _pieces(text)):
            row += 1
            sheet.write_string(row, 0, piece, body)
            sheet.set_row(row, height)
        row += 2
