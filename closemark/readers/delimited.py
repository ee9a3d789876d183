"""CSV and its relatives. Arrow reads a regular file; a ragged one goes line by line."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from closemark.base.arrays import Ints
from closemark.base.encodings import as_utf8
from closemark.errors import refusal
from closemark.kinds.data import Kind
from closemark.readers import limits
from closemark.readers.cells import Cells, Mark, RawTable
from closemark.readers.headers import find_header, no_header
from closemark.readers.options import ReadOptions

SEPARATORS = (",", ";", "\t", "|")
_HEAD_BYTES = 4 * 2**20
_BATCH_ROWS = 500
"""Rows read at a time: few enough to be freed before the garbage collector, which is slow, looks at them."""


class _Header(NamedTuple):
    named: int
    """How many of the expected columns the header names."""
    separator: str
    names: list[str]
    line: int
    """The number of the line on which the header ends."""


def delimited_table(source: str, content: bytes, kind: Kind, options: ReadOptions) -> RawTable:
    content = as_utf8(content, source, options.encoding)
    if not content or content.isspace():
        raise refusal(source, "is empty. If its export failed or is still running, deliver it again.")
    if re.match(rb"\s*(?:<!doctype|<html|<\?xml|<table|[{\[]\s*[\"{])", content[:200], re.IGNORECASE):
        raise refusal(source, "is a web page, XML or JSON, not a table. Save it as CSV or .xlsx.")
    head = content[:_HEAD_BYTES].splitlines(keepends=True)[: limits.MAX_TITLE_ROWS + 2]
    found = [header for one in SEPARATORS if (header := _header(head, one, kind, options))]
    if not found:
        raise refusal(source, no_header(kind))
    header = max(found, key=lambda one: (one.named, len(one.names)))
    start = sum(map(len, head[: header.line]))
    lines = _line_count(content, start)
    limits.require_shape(source, lines, len(header.names))
    mark: Mark | None = "point" if header.separator == "," else None
    if (regular := _regular(content, start, header, lines)) is not None:
        numbers = range(header.line + 1, header.line + 1 + lines)
        return RawTable(source, header.names, [Cells(texts) for texts in regular.columns], numbers, "text", mark)
    columns, numbered, widths = _ragged(source, content, start, header)
    return RawTable(source, [*header.names, ""], columns, numbered, "text", mark, widths)


def _header(head: list[bytes], separator: str, kind: Kind, options: ReadOptions) -> _Header | None:
    reader = csv.reader((line.decode(errors="replace") for line in head), delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    with suppress(csv.Error):
        for row in reader:
            rows.append([cell.strip() for cell in row])
            ends.append(reader.line_num)
    found = find_header(rows, kind, options)
    return _Header(found[1], separator, rows[found[0]], ends[found[0]]) if found else None


def _line_count(content: bytes, start: int) -> int:
    ends = content.count(b"\n", start)
    if b"\r" in content:
        ends += content.count(b"\r", start) - content.count(b"\r\n", start)
    return ends + (len(content) > start and not content.endswith((b"\n", b"\r")))


def _regular(content: bytes, start: int, header: _Header, lines: int) -> pa.Table | None:
    """The cells, read by Arrow. None unless each line is one row as wide as the header, with plain quoting."""
    if b'"' in content and (content.count(b'"', start) % 2 or f'{header.separator} "'.encode() in content):
        return None
    names = [str(place) for place in range(len(header.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:]),
            # No threads: workers fork, and already share out the cores.
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=8 * 2**20),
            pyarrow.csv.ParseOptions(delimiter=header.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table if len(table) == lines else None


def _numbered_rows(source: str, content: bytes, start: int, header: _Header) -> Iterator[tuple[int, list[str]]]:
    stream = io.BytesIO(content)
    stream.seek(start)
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    # Spaces after a closing quote are harmless, and would otherwise be refused along with stray quotes.
    padding = re.compile(rf'(?<=[^"{re.escape(header.separator)} ]") +(?={re.escape(header.separator)}|\r?$)')
    lines = (padding.sub("", line) if '" ' in line else line for line in text)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True, strict=True)
    line = header.line + 1
    try:
        for row in reader:
            yield line, row
            line = header.line + reader.line_num + 1
    except csv.Error:
        message = "has a quotation mark that is not closed where its cell ends, or a cell of over 131,072 characters."
        raise refusal(
            source, f'{message} Close the quote, and write one within quotes as "".', f"line {line}"
        ) from None


def _ragged(source: str, content: bytes, start: int, header: _Header) -> tuple[list[Cells], Ints, Ints]:
    """Read line by line. Returns the columns, plus one for cells beyond the header; line numbers; and row widths."""
    width = len(header.names)
    chunks: list[list[pa.Array]] = [[] for _ in range(width + 1)]
    lines, widths = array("q"), array("q")
    rows = _numbered_rows(source, content, start, header)
    while batch := list(islice(rows, _BATCH_ROWS)):
        lines.extend(line for line, _ in batch)
        widths.extend(len(row) for _, row in batch)
        cut = (row if len(row) <= width else [*row[:width], " ".join(row[width:])] for _, row in batch)
        for own, cells in zip_longest(chunks, zip_longest(*cut), fillvalue=[None] * len(batch)):
            own.append(pa.array([cell or None for cell in cells], pa.string()))
    if len(widths) > 1 and 1 < widths[-1] < min(width, *widths[-20:-1]) and not content.endswith((b"\n", b"\r")):
        message = "stops in the middle of a row. If the file is still being written, deliver it when it is complete."
        raise refusal(source, message, f"line {lines[-1]}")
    return [Cells(pa.chunked_array(own, pa.string())) for own in chunks], np.array(lines), np.array(widths)
