"""A result's tables, and their text at published or full precision."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.base.rounding import fixed_texts

DEFAULT_DECIMALS = 10
_PLAIN = re.compile(r"\w[\w.-]*|")
_PLAIN_TEXT = re.compile(r"(?:[\w.,\n]++|(?<=\w)-)*+", re.ASCII)
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


@dataclass(frozen=True)
class Table:
    """Columns of dates (`datetime64[D]` or `[M]`), floats (NaN is empty), integers, flags or text.

    A published table's first key is its date, month or year, and its rows are sorted by their keys.
    """

    keys: tuple[str, ...]
    """The leading columns, which identify a row."""
    columns: Mapping[str, NDArray[Any]]
    decimals: Mapping[str, int] = field(default_factory=dict)
    """Published places of float columns; -5 is to the 100,000. Others have DEFAULT_DECIMALS."""
    cut: frozenset[str] = frozenset()
    """Columns that are rounded towards zero, not to the nearest."""

    @classmethod
    def of_rows(cls, keys: tuple[str, ...], types: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> Self:
        """A table from rows of values. `types` gives each column's name and NumPy type."""
        listed = list(rows)
        columns = {name: np.array([row[at] for row in listed], kind) for at, (name, kind) in enumerate(types.items())}
        return cls(keys, columns)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def frame(self) -> pd.DataFrame:
        """The table as a data frame, unrounded. A table with one key is indexed by it."""
        frame = pd.DataFrame({name: np.array(cells) for name, cells in self.columns.items()})
        return frame.set_index(self.keys[0]) if len(self.keys) == 1 else frame

    def texts(self, name: str, *, unrounded: bool = False) -> list[str]:
        cells = np.asarray(self.columns[name])
        if cells.dtype.kind == "f":
            if unrounded:
                return [repr(value) if value == value else "" for value in cells.tolist()]
            return fixed_texts(cells, self.decimals.get(name, DEFAULT_DECIMALS), cut=name in self.cut)
        if cells.dtype.kind == "M":
            return np.where(np.isnat(cells), "", np.datetime_as_string(cells)).tolist()
        if cells.dtype.kind == "b":
            return ["true" if value else "false" for value in cells.tolist()]
        return [f"{value}" for value in cells.tolist()]

    def rows(self, *, unrounded: bool = False) -> list[tuple[str, ...]]:
        return list(zip(*(self.texts(name, unrounded=unrounded) for name in self.columns), strict=True))

    def csv(self, *, unrounded: bool = False) -> str:
        return csv_text(list(self.columns), self.rows(unrounded=unrounded))


def inert(cell: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay as they are."""
    if not cell or cell.lstrip(" ")[:1] not in ("=", "+", "-", "@", "\t", "\r", "\n"):
        return cell
    try:
        float(cell)
    except ValueError:
        return "'" + cell
    return cell


def _field(cell: str) -> str:
    if _PLAIN.fullmatch(cell):
        return cell
    cell = inert(cell)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Rows as CSV. The csv module would leave a lone carriage return unquoted, and so let a cell start a row."""
    every = [header, *rows]
    text = "\n".join(map(",".join, every)) + "\n"
    if _PLAIN_TEXT.fullmatch(text) and text.count(",") + text.count("\n") == sum(map(len, every)):
        return text  # as nearly always: no cell needs quotes, or could start a formula
    return "".join(",".join(map(_field, row)) + "\n" for row in every)


def read_file_rows(content: bytes) -> list[list[str]]:
    """A published CSV file, without the apostrophes that keep a spreadsheet from running its text."""
    rows = csv.reader(io.StringIO(content.decode(), newline=""))
    return [[cell[1:] if cell[:1] == "'" and inert(cell[1:]) == cell else cell for cell in row] for row in rows]
