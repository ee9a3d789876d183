"""What lies around a table's data: empty rows, repeated headers, closing remarks, and cells outside the header."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from closemark.base.arrays import Flags
from closemark.kinds.data import Kind
from closemark.readers.cells import PADDING, Cells, RawTable
from closemark.readers.dates import is_date
from closemark.readers.faults import TableFaults, quoted
from closemark.readers.layouts import ColumnLayout
from closemark.readers.numbers import is_number

_REMARK = re.compile(r"(?i)(?:sources?|notes?|disclaimer|copyright|generated|exported|downloaded)[ :].*|[#©*] .*|```")
_TOTAL = re.compile(r"(?:[Gg]rand )?(?:[Tt]otals?|TOTAL|Sum|Summe):?")
_MAX_REMARKS = 20


def _is_empty_or(cells: Cells, name: str = "") -> Flags:
    if cells.texts is None or cells.numbers is not None or pa.types.is_dictionary(cells.texts.type):
        texts, codes = cells.distinct()
        return np.array([text in ("", name) for text in texts], bool)[codes]
    # Trimming the different texts is much less work than trimming every cell.
    texts = pc.unique(cells.texts)
    found = texts.filter(pc.is_in(pc.utf8_trim(texts, PADDING), pa.array(["", name, None], texts.type)))
    return pc.is_in(cells.texts, found).to_numpy() if len(found) else np.zeros(len(cells.texts), bool)


def data_rows(table: RawTable, kind: Kind) -> RawTable:
    """The table without the rows that hold no data."""
    if table.form == "typed" or not table.columns:
        return table
    # Narrowed down column by column, so that a clean file costs one look at its first.
    idle = np.flatnonzero(_is_empty_or(table.columns[0], table.header[0]))
    for name, cells in zip(table.header[1:], table.columns[1:], strict=True):
        if len(idle):
            idle = idle[_is_empty_or(cells.take(idle), name)]
    keep = np.ones(len(table), bool)
    keep[idle] = False
    for _ in range(_MAX_REMARKS):
        last = len(keep) - 1 - int(np.argmax(keep[::-1])) if keep.any() else None
        if last is None or not _is_closing(table.columns[0].text(last), table, last, kind):
            break
        keep[last] = False
    return table if keep.all() else table.take(np.flatnonzero(keep))


def _is_closing(first: str, table: RawTable, row: int, kind: Kind) -> bool:
    """Whether a last row is a remark or a total. In reference data, which needs no dates, Total may be a company."""
    if first and not _REMARK.fullmatch(first) and not _TOTAL.fullmatch(first):
        return False
    label, *others = filter(None, table.row(row))
    if _REMARK.fullmatch(label):
        return not any(is_date(text) or is_number(text) for text in others)
    dates_first = table.header[0].lower() == "date" or is_date(table.columns[0].text(0))
    return dates_first and not kind.any_attributes and bool(_TOTAL.fullmatch(label)) and not any(map(is_date, others))


def check_margins(table: RawTable, kind: Kind, layout: ColumnLayout, faults: TableFaults) -> None:
    """Refuse lines whose cells may have slipped into the wrong columns."""
    named = [at for at, name in enumerate(table.header) if name] or [0]
    for at, cells in enumerate(table.columns):
        beyond = table.form == "text" and at > named[-1]
        lost_series = layout.series and at > layout.ours["date"]
        if not table.header[at] and (beyond or lost_series):
            _refuse_filled(cells, faults)
    if (widths := table.widths) is not None:
        required = [column.name for column in kind.columns if column.required or column.name == "value"]
        least = max([*layout.series, *(layout.ours.get(name, 0) for name in required)]) + 1
        faults.of_rows(
            widths < least,
            lambda row: f"has {widths[row]} of the header's {named[-1] + 1} cells. Is a separator missing?",
        )
    if kind.any_attributes and len(table) > 1:
        label, *others = [text for text in table.row(len(table) - 1) if text] or [""]
        if label != "TOTAL" and _TOTAL.fullmatch(label) and table.form != "typed" and all(map(is_number, others)):
            message = f"{quoted(label)} seems to be a row of totals. Remove it; if it is an instrument, move it up."
            faults.of_rows(np.array([len(table) - 1]), message)


def _refuse_filled(cells: Cells, faults: TableFaults) -> None:
    faults.of_rows(
        ~_is_empty_or(cells),
        lambda row: (
            f"{quoted(cells.text(row))} stands under no column name. Name the column or, if a number or a name holds "
            "the separator, put it in double quotes."
        ),
    )
