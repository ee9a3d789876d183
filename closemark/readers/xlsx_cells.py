"""What calamine does not tell of an .xlsx sheet: per cent and zero-padded formats, errors, and the true extent.

Without this, a rate shown as 5.31% would be read as 0.0531, the id 0700 as 700, and #REF! as an empty cell.
"""

import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from closemark.readers import limits

_BUILT_IN_PER_CENT = {"9": "0%", "10": "0.00%"}
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"\br=[\"']([A-Z]{1,3})(\d+)")
_STYLE = re.compile(rb"\bs=[\"'](\d+)")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_UNCALCULATED = "#UNCALCULATED!"


def _elements(archive: zipfile.ZipFile, path: str, tag: str) -> Iterator[ElementTree.Element]:
    if path in archive.namelist():
        yield from ElementTree.fromstring(archive.read(path)).iterfind(f".//{{*}}{tag}")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


class XlsxCells:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
        self._paths = {
            sheet.get("name"): targets[link]
            for sheet in _elements(archive, "xl/workbook.xml", "sheet")
            for name, link in sheet.items()
            if name.endswith("}id")
        }
        codes = {
            one.get("numFmtId"): one.get("formatCode", "") for one in _elements(archive, "xl/styles.xml", "numFmt")
        }
        styles = [style for styles in _elements(archive, "xl/styles.xml", "cellXfs") for style in styles]
        self._formats: dict[bytes, str] = {}
        for number, style in enumerate(styles):
            code = codes.get(style.get("numFmtId")) or _BUILT_IN_PER_CENT.get(style.get("numFmtId", ""), "")
            code = re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", code)  # a sign in quotes is shown, and scales nothing
            if "%" in code or re.fullmatch("00+", code):
                self._formats[b"%d" % number] = code

    def remarks(self, source: str, sheet: str) -> dict[tuple[int, int], str]:
        """By row and column from 0: a cell's error, or its format where that matters. Refuses too large a sheet."""
        remarks, last_row, columns = {}, 0, {b"A"}
        for cell in _CELL.finditer(self._archive.read(self._paths[sheet])):
            attributes, inside = cell.groups()
            if not (place := _PLACE.search(attributes)):
                continue
            last_row = max(last_row, int(place[2]))
            columns.add(place[1])
            remark = None
            if b't="e"' in attributes:
                value = _VALUE.search(inside)
                remark = html.unescape(value[1].decode()) if value else "#VALUE!"
            elif _FORMULA.match(inside) and b't="str"' not in attributes and not _VALUE.search(inside):
                remark = _UNCALCULATED
            elif self._formats and (style := _STYLE.search(attributes)):
                remark = self._formats.get(style[1])
            if remark:
                remarks[int(place[2]) - 1, _column_number(place[1]) - 1] = remark
        extent = last_row * max(map(_column_number, columns))
        limits.require_within(source, extent, limits.MAX_SHEET_CELLS, "cells from A1 to its last row and column")
        return remarks


def as_shown(value: Any, remark: str) -> Any:
    """A cell's value as Excel shows it, given its error or number format from `XlsxCells.remarks`."""
    if re.match("#[A-Z]", remark):
        return remark
    if not isinstance(value, float | int) or isinstance(value, bool):
        return value
    if "%" in remark:
        # With an exponent in place of a decimal mark, so that it reads the same in any locale.
        sign, digits, exponent = Decimal(repr(value)).scaleb(2).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}%"
    return str(int(value)).zfill(len(remark)) if value == int(value) else value
