"""From a table's cells to typed columns. Where a column's format is ambiguous, the file's other columns decide."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.base.arrays import Days, Floats
from closemark.readers import dates
from closemark.readers.blanks import is_no_value
from closemark.readers.cells import Cells, Mark, RawTable
from closemark.readers.faults import TableFaults, quoted
from closemark.readers.numbers import PerCent, WrittenNumbers, is_number
from closemark.readers.options import ReadOptions

FIRST_YEAR, LAST_YEAR = 1800, 2199
_BLOCK_ROWS = 2**16
_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def categorical(names: Sequence[str], codes: NDArray[Any]) -> pd.Categorical:
    """`names[codes]`, where a name may occur twice."""
    places, distinct = pd.factorize(np.array(names, object))
    narrow = places.astype(np.min_scalar_type(-len(distinct) - 1))
    return pd.Categorical.from_codes(narrow[codes], pd.Index(distinct, dtype=object), validate=False)


class ColumnReader:
    """Reads columns, and notes each cell that it cannot read in `faults`."""

    def __init__(self, table: RawTable, options: ReadOptions, numeric: Sequence[Cells], dated: Sequence[Cells]) -> None:
        """`numeric` and `dated` are the columns from which the decimal mark and the date order are inferred."""
        self.table = table
        self.options = options
        self.faults = TableFaults(table.source, table.place)
        self._written = {cells: WrittenNumbers(cells.texts) for cells in numeric if cells.texts is not None}
        self._dated = dated

    def words(self, cells: Cells, label: str, meaning: Callable[[str], str]) -> pd.Categorical:
        """Apply `meaning` to each cell. It refuses one with a `ValueError` that completes "The cell ..."."""
        texts, codes = cells.distinct()
        meanings, complaints = [], {}
        for place, text in enumerate(texts):
            try:
                meanings.append(meaning(text))
            except ValueError as error:
                meanings.append("")
                complaints[place] = f"{label} {quoted(text)} {error}" if text else f"{label} {error}"
        self._complain(complaints, codes)
        return categorical(meanings, codes)

    def _complain(self, complaints: dict[int, str], codes: NDArray[Any]) -> None:
        if complaints:
            self.faults.of_rows(np.isin(codes, list(complaints)), lambda row: complaints[codes[row]])

    def numbers(self, cells: Cells, label: str, percent: PerCent = "refused") -> Floats:
        if cells.times is not None:
            self.faults.of_rows(~np.isnat(cells.times), f"{label} is a date, where a number is needed.")
        if cells.texts is None:
            return np.full(len(self.table), np.nan) if cells.numbers is None else np.asarray(cells.numbers, float)
        written = self._written.get(cells) or WrittenNumbers(cells.texts)
        mark = self.options.decimal or (self._clean_mark if written.clean is not None else None)
        mark = mark or written.mark or self._mark_from_elsewhere(written, cells, label)
        values, wrong = written.values(mark, percent)
        self.faults.of_rows(wrong, lambda row: _no_number(label, cells.text(row), mark))
        return values if cells.numbers is None else np.where(np.isnan(cells.numbers), values, cells.numbers)

    @cached_property
    def _clean_mark(self) -> Mark | None:
        """The usual decimal mark, if every number is plainly written. Such a file need not be searched for one."""
        return self.table.usual_mark if all(one.clean is not None for one in self._written.values()) else None

    @cached_property
    def _file_mark(self) -> Mark | None:
        shown = {written.mark for written in self._written.values()} - {None}
        return None if len(shown) > 1 else next(iter(shown), None)

    def _mark_from_elsewhere(self, written: WrittenNumbers, cells: Cells, label: str) -> Mark:
        row = written.first_ambiguous()
        if row is None:
            return "point"
        mark = self._file_mark or (None if "," in cells.text(row) else self.table.usual_mark)
        if mark is None:
            message = (
                f"{label} {quoted(cells.text(row))} could have decimals or thousands, and no other number shows which. "
                "Give --decimal point or --decimal comma."
            )
            self.faults.of_rows(np.array([row]), message)
        return mark or "point"

    def days(self, cells: Cells, label: str, *, required: bool = False, clock: bool = False) -> Days:
        """A column as `datetime64[s]`: dates or, with `clock`, times in UTC. An empty cell is NaT."""
        if cells.times is not None and not (clock and self.options.timezone):
            values = cells.times.astype("datetime64[s]", copy=False) if clock else _midnights(cells.times)
            if required:
                usual = (values >= np.datetime64(f"{FIRST_YEAR}")) & (values < np.datetime64(f"{LAST_YEAR + 1}"))
                self.faults.of_rows(~usual, lambda row: _no_date(label, cells.text(row), None))
            return values
        texts, codes = cells.distinct()
        parsed = [dates.parse_date(text) for text in texts]
        order = self.options.date_order or self._order(parsed, texts, codes, label)
        if self.table.form in ("xlsx", "other workbook") and dates.half_converted(parsed):
            self.faults.of_table(
                f"{label} is partly dates and partly text such as 13/02/2024, so the spreadsheet may have swapped the "
                "day and month of the others. Load the file that the workbook was made from, or retype the dates."
            )
        found: list[date | None] = []
        complaints = {}
        for place, (text, cell) in enumerate(zip(texts, parsed, strict=True)):
            day = cell.days.get(order)
            if day and FIRST_YEAR <= day.year <= LAST_YEAR:
                day = (dates.in_utc if clock else dates.local_day)(day, cell.clock, self.options.timezone)
                if day is None:
                    complaints[place] = f"{label} {quoted(text)} falls in a change of the clocks. Add its UTC offset."
            elif required or not (day or is_no_value(text)):
                complaints[place] = _no_date(label, text, order if cell.days and not day else None)
            found.append(day)
        self._complain(complaints, codes)
        return np.array(found, "datetime64[s]")[codes]

    def _order(self, parsed: list[dates.ParsedDate], texts: list[str], codes: NDArray[Any], label: str) -> dates.Order:
        orders = dates.possible_orders(parsed)
        if _ambiguous_positions(parsed, orders):
            others = [dates.parse_date(text) for cells in self._dated for text in cells.distinct()[0]]
            orders = [order for order in dates.possible_orders(parsed + others) if order in orders] or orders
        if places := _ambiguous_positions(parsed, orders):
            first = np.flatnonzero(np.isin(codes, places))[:1]
            choices = " or ".join(f"--date-order {order} ({_IN_WORDS[order]})" for order in orders)
            ending = f"can be read in more than one way, and no other date shows which. Give {choices}."
            self.faults.of_rows(first, lambda row: f"{label} {quoted(texts[codes[row]])} {ending}")
        return orders[0]


def _midnights(times: Days) -> Days:
    """The start of each time's day, in seconds. Most columns are that already, and are spared a copy."""
    if times.dtype == "datetime64[s]":
        blocks = np.array_split(times.view(np.int64), len(times) // _BLOCK_ROWS + 1)
        if not any((seconds % 86_400).any() for seconds in blocks):
            return times
    return times.astype("datetime64[D]", copy=False).astype("datetime64[s]")


def _ambiguous_positions(parsed: list[dates.ParsedDate], orders: list[dates.Order]) -> list[int]:
    return [at for at, one in enumerate(parsed) if one.in_figures and len({one.days.get(o) for o in orders}) > 1]


def _no_number(label: str, text: str, mark: Mark) -> str:
    if not is_number(text):
        return f"{label} {quoted(text)} is no number. Correct it, or leave the cell empty."
    if "%" in text:
        return f"{label} {quoted(text)} cannot be read as a percentage here. Write the plain number."
    return (
        f"{label} {quoted(text)} does not fit the column's decimal {mark}. "
        "Write all of its numbers one way, or give the right mark with --decimal."
    )


def _no_date(label: str, text: str, order: dates.Order | None) -> str:
    if is_no_value(text):
        return f"{label} is empty. Fill it in, or remove the row."
    if order:
        return (
            f"{label} {quoted(text)} is no date with the {_IN_WORDS[order]}, as the column is read. "
            "Write all of its dates one way, or give the right order with --date-order."
        )
    return f"{label} {quoted(text)} is no date from {FIRST_YEAR} to {LAST_YEAR}. Write it like 2024-12-31."
