"""Excel and OpenDocument workbooks, through calamine."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from closemark.errors import refusal, suggestion
from closemark.kinds.data import Kind
from closemark.readers import limits
from closemark.readers.archives import unpacked_size
from closemark.readers.cells import Cells, Form, RawTable
from closemark.readers.dates import is_date
from closemark.readers.faults import quoted
from closemark.readers.headers import find_header
from closemark.readers.options import ReadOptions
from closemark.readers.xlsx_cells import XlsxCells, as_shown

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: list[list[Any]]
    is_xlsx: bool

    def _head(self) -> list[list[str]]:
        head = (Cells.of_values(row).distinct() for row in self.rows[: limits.MAX_TITLE_ROWS + 2])
        return [[texts[code] for code in codes] for texts, codes in head]

    def table(self, kind: Kind, options: ReadOptions) -> RawTable | None:
        """The sheet's table, or None where it has no header."""
        head = self._head()
        if not (found := find_header(head, kind, options)):
            return None
        header, body = head[found[0]], self.rows[found[0] + 1 :]
        used = [at for at, name in enumerate(header) if name or any(row[at] != "" for row in body)]
        columns = [Cells.of_values([row[at] for row in body]) for at in used]
        lines = range(found[0] + 2, len(self.rows) + 1)
        form: Form = "xlsx" if self.is_xlsx else "other workbook"
        return RawTable(self.source, [header[at] for at in used], columns, lines, form, None)

    def has_dated_rows(self) -> bool:
        """Whether it looks like data, unlike a cover or a page of notes."""
        rows = ([cell for cell in row if cell] for row in self._head())
        return (
            sum(len(row) > 1 and any(map(is_date, row)) for row in rows) > 2 or len(self.rows) > limits.MAX_TITLE_ROWS
        )


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        message = f"is a damaged or password-protected workbook ({error}). Save it again, without a password."
        raise refusal(source, message) from None


class Workbook:
    def __init__(self, source: str, content: bytes, archive: zipfile.ZipFile | None) -> None:
        """`archive` is the same content as a zip file, which all but .xls are."""
        size = unpacked_size(archive) if archive else len(content)
        limits.require_within(source, size, limits.MAX_WORKBOOK_BYTES, "bytes in a workbook, unpacked")
        self._source = source
        self._xlsx = XlsxCells(archive) if archive and "xl/workbook.xml" in archive.namelist() else None
        with _refusing_damage(source):
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def sheet_names(self, wanted: str | None) -> list[str]:
        """The visible sheets, or the one that is asked for."""
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if names := [sheet.name for sheet in sheets if sheet.name.casefold() == wanted.casefold()]:
            return names
        raise refusal(self._source, f"has no sheet {quoted(wanted)}. {suggestion(wanted, (s.name for s in sheets))}")

    def sheet(self, name: str, source: str) -> Sheet:
        remarks = self._xlsx.remarks(source, name) if self._xlsx else {}
        with _refusing_damage(source):
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.require_within(source, (last_row + 1) * (last_column + 1), limits.MAX_SHEET_CELLS, "cells")
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in remarks)])
        rows += [[] for _ in range(len(rows), max((row + 1 for row, _ in remarks), default=0))]
        for cells in rows:  # calamine leaves out formulas without a value, also at the sheet's edge
            cells += [""] * (width - len(cells))
        for (row, column), remark in remarks.items():
            rows[row][column] = as_shown(rows[row][column], remark)
        return Sheet(source, rows, self._xlsx is not None)
