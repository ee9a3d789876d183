"""Another party's levels, to compare with ours."""

from typing import Any

import numpy as np
import pandas as pd

from closemark.errors import refusal
from closemark.kinds.data import Column, Kind
from closemark.readers.blanks import is_no_value
from closemark.readers.cells import Cells
from closemark.readers.contents import refusing_the_unreadable, tables_in
from closemark.readers.faults import quoted
from closemark.readers.layouts import layout_of
from closemark.readers.margins import data_rows
from closemark.readers.numbers import is_number
from closemark.readers.options import ReadOptions
from closemark.readers.repeats import without_repeats
from closemark.readers.rows import TypedRows
from closemark.readers.tidying import column_reader

_LEVELS = Kind("levels", (Column("date", "date", required=True),), key=("date",))


def read_levels(name: str, content: bytes, options: ReadOptions | None = None) -> pd.DataFrame:
    """A frame indexed by ascending `date`, with the file's columns of numbers. Raises `DataError`."""
    options = options or ReadOptions()
    with refusing_the_unreadable(name):
        part, *others = tables_in(name, content, options, _LEVELS)
        if others:
            raise refusal(name, "holds several tables. Choose a sheet with --sheet, or give one file.")
        table = data_rows(part.table(), _LEVELS)
        layout = layout_of(table, _LEVELS, options)
        series = {at: title for at, title in layout.series.items() if not _is_text(table.columns[at])}
        if "date" not in layout.ours or not series:
            raise refusal(name, "needs a column of dates and one of levels. Name the first with --column THEIRS=date.")
        reader = column_reader(_LEVELS, table, layout, options)
        columns: dict[str, Any] = {"date": reader.days(table.columns[layout.ours["date"]], "date", required=True)}
        for at, title in series.items():
            if title in columns:
                reader.faults.of_table(f"has two columns {quoted(title)}. Remove or rename one.")
            columns[title] = reader.numbers(table.columns[at], title)
        rows = TypedRows(columns, np.arange(len(table)))
        rows = without_repeats(_LEVELS, rows.where(reader.faults.without_fault(rows.origins)), reader.faults)
        reader.faults.raise_any()
        return pd.DataFrame(rows.columns).set_index("date").dropna(how="all").sort_index()


def _is_text(cells: Cells) -> bool:
    """Whether a column holds only text, such as the index's name or a status beside the levels."""
    filled = [text for text in cells.distinct()[0] if not is_no_value(text)]
    return bool(filled) and not any(map(is_number, filled))
