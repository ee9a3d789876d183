"""From a table, of a file or a frame, to the tidy frame of its kind."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from closemark.base.arrays import Floats
from closemark.kinds.data import Column, Kind
from closemark.readers import attributes, words
from closemark.readers.cells import Cells, RawTable
from closemark.readers.columns import ColumnReader, categorical
from closemark.readers.faults import quoted
from closemark.readers.layouts import VALUE_COLUMNS, ColumnLayout, layout_of
from closemark.readers.margins import check_margins, data_rows
from closemark.readers.numbers import PerCent
from closemark.readers.options import ReadOptions
from closemark.readers.repeats import without_repeats
from closemark.readers.rows import TypedRows
from closemark.readers.rules import check_rows

_PER_CENT: dict[tuple[str, str], PerCent] = {
    ("rates", "rate"): "as written",
    ("prices", "close"): "as written",  # a bond's close, in per cent of par
    ("prices", "accrued"): "as written",
    ("actions", "ratio"): "fraction",
    ("events", "amount"): "fraction",
}
_MEANINGS: dict[str, Callable[[str], str]] = {
    "base": words.currency,
    "quote": words.currency,
    "tenor": words.tenor,
    "calendar": words.calendar_code,
}
_LIKE_FRACTIONS = 0.25
"""Rates that all lie below this could be 5.31% shown for 0.0531."""


def tidy_table(kind: Kind, table: RawTable, options: ReadOptions, default_id: str = "") -> pd.DataFrame:
    """The tidy frame of a table. `default_id` names a single series that has no id. Raises `DataError`."""
    table = data_rows(table, kind)
    layout = layout_of(table, kind, options)
    reader = column_reader(kind, table, layout, options)
    faults = reader.faults
    rows = _wide_rows(kind, reader, layout) if layout.series else _long_rows(kind, reader, layout, default_id)
    if kind.name == "fx":
        rows = _with_currencies(rows)
    rows = rows.where(faults.without_fault(rows.origins))
    check_rows(kind, rows, faults)
    if not layout.series or _may_repeat(rows, reader, layout):
        rows = without_repeats(kind, rows, faults)
    if kind.name == "rates" and table.form == "other workbook":
        _refuse_possible_fractions(rows.numbers("rate"), reader)
    faults.raise_any()
    return _frame(kind, rows)


def column_reader(kind: Kind, table: RawTable, layout: ColumnLayout, options: ReadOptions) -> ColumnReader:
    def of_type(*types: str, attributes: tuple[str, ...]) -> list[Cells]:
        names = [*(column.name for column in kind.columns if column.type in types), *attributes]
        return [table.columns[at] for name, at in (layout.ours | layout.attributes).items() if name in names]

    numeric = of_type("number", attributes=attributes.NUMERIC) + [table.columns[at] for at in layout.series]
    reader = ColumnReader(table, options, numeric, of_type("date", "time", attributes=attributes.DATED))
    check_margins(table, kind, layout, reader.faults)
    return reader


def _long_rows(kind: Kind, reader: ColumnReader, layout: ColumnLayout, default_id: str) -> TypedRows:
    table, options = reader.table, reader.options
    cells = {name: table.columns[at] for name, at in layout.ours.items()}
    columns = {one.name: _column(kind, one, cells[one.name], reader) for one in kind.columns if one.name in cells}
    columns |= {name: attributes.attribute(reader, name, table.columns[at]) for name, at in layout.attributes.items()}
    if kind.name == "fx" and ("base" in cells or "quote" in cells):
        if "base" not in cells:
            columns["base"] = _constant_column(reader, options.base, "base", "give the base currency with --base")
        if "quote" not in cells:
            columns["quote"] = _constant_column(reader, None, "quote", "name it with --column THEIRS=quote")
    elif kind.name == "fx" and "id" in cells:
        columns["id"] = reader.words(cells["id"], "the pair", _series_namer(kind, options))
    elif kind.key[0] not in cells:
        name = _series_name(kind, given, reader) if (given := options.id or default_id) else None
        columns["id"] = _constant_column(reader, name, "id", "give the id of a single series with --id")
    rows = TypedRows(columns, np.arange(len(table), dtype=np.int32))
    # A row without its number is a missing row.
    numbers = [column for column in kind.columns if column.type == "number" and column.name in columns]
    telling = [one for one in numbers if one.required] or (numbers if kind.series else [])
    return rows.where(~np.all([np.isnan(columns[one.name]) for one in telling], axis=0)) if telling else rows


def _constant_column(reader: ColumnReader, text: str | None, column: str, fix: str) -> pd.Categorical:
    """A column that the table lacks, with one text in every row."""
    if text is None:
        reader.faults.of_table(f"has no column {column}. Add it, or {fix}.")
        reader.faults.raise_any()
    return categorical([text or ""], np.zeros(len(reader.table), np.int8))


def _column(kind: Kind, column: Column, cells: Cells, reader: ColumnReader) -> Any:
    name = column.name
    if column.type == "number":
        return reader.numbers(cells, name, _PER_CENT.get((kind.name, name), "refused"))
    if column.type in ("date", "time"):
        return reader.days(cells, name, required=column.required, clock=column.type == "time")
    meaning: Callable[[str], str]
    if column.choices:
        meaning = partial(words.choice, column=column)
    elif column.type == "flag":
        meaning = words.flag
    elif name in ("id", "account", "other_id"):
        meaning = partial(words.identifier, ids=reader.options.ids, required=column.required)
    else:
        meaning = _MEANINGS.get(name, words.free_text)
    return reader.words(cells, name, meaning)


def _series_namer(kind: Kind, options: ReadOptions) -> Callable[[str], str]:
    if kind.name == "fx":
        return lambda text: words.pair(words.identifier(text, options.ids), options.base)
    return partial(words.identifier, ids=options.ids)


def _series_name(kind: Kind, text: str, reader: ColumnReader) -> str:
    try:
        return _series_namer(kind, reader.options)(text)
    except ValueError as error:
        # Every column lacks the base alike, and one message will do for that.
        reader.faults.of_table(str(error) if "--base" in str(error) else f"the name {quoted(text)} {error}")
        return ""


def _wide_rows(kind: Kind, reader: ColumnReader, layout: ColumnLayout) -> TypedRows:
    """The rows of a wide table, grouped by id as the store keeps them."""
    table, value = reader.table, VALUE_COLUMNS[kind.name]
    days = reader.days(table.columns[layout.ours["date"]], "date", required=True)
    only = reader.options.id if len(layout.series) == 1 else None
    names = [_series_name(kind, only or name, reader) for name in layout.series.values()]
    percent = _PER_CENT.get((kind.name, value), "refused")
    values = [reader.numbers(table.columns[at], name[:60], percent) for at, name in layout.series.items()]
    ids = categorical(names, np.arange(len(names))).repeat(len(table))
    columns = {"date": np.tile(days, len(names)), "id": ids, value: np.concatenate(values)}
    rows = TypedRows(columns, np.tile(np.arange(len(table), dtype=np.int32), len(names)))
    return rows.where(~np.isnan(columns[value]))


def _may_repeat(rows: TypedRows, reader: ColumnReader, layout: ColumnLayout) -> bool:
    """Whether a wide table can hold a key twice. Its header and dates show that faster than its cells."""
    if "id" not in rows.columns or len(rows.columns["id"].categories) < len(layout.series):
        return True
    days = np.arange(len(reader.table)) + np.iinfo(np.int64).min  # unlike any date, for the rows that were empty
    days[rows.origins] = rows.columns["date"].view(np.int64)
    return len(np.unique(days)) < len(days)


def _with_currencies(rows: TypedRows) -> TypedRows:
    """Split an `id` column of FX pairs into base, quote and tenor."""
    if "id" not in rows.columns:
        return rows
    columns = dict(rows.columns)
    pairs = columns.pop("id")
    parts = [(name or "//").split("/") for name in pairs.categories]
    for place, name in enumerate(("base", "quote", "tenor")):
        if name != "tenor" or any(part[place] for part in parts):
            columns[name] = categorical([part[place] for part in parts], pairs.codes)
    return TypedRows(columns, rows.origins).where(pairs != "")


def _refuse_possible_fractions(rates: Floats, reader: ColumnReader) -> None:
    if len(rates) and np.abs(rates).max() < _LIKE_FRACTIONS:
        reader.faults.of_table(
            "may show 5.31% for a cell that holds 0.0531, which cannot be seen in this format. Save it as .xlsx or CSV."
        )


def _frame(kind: Kind, rows: TypedRows) -> pd.DataFrame:
    columns = {one.name: rows.columns[one.name] for one in kind.columns if one.name in rows.columns} | rows.columns
    for column in kind.columns:
        if column.type == "flag" and column.name in columns:
            columns[column.name] = pd.arrays.BooleanArray(rows.holds(column.name, "true"), rows.holds(column.name, ""))
    # Columns may be a caller's own arrays. Series are copied when they are split, but records are kept as they are.
    return pd.DataFrame(columns, copy=not kind.series)
