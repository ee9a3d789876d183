"""A table as it was found in a file or a frame, before any cell is given a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from closemark.base.arrays import Ints

Mark = Literal["point", "comma"]
"""A decimal mark."""
Form = Literal["text", "xlsx", "other workbook", "typed"]
"""Where a table came from. "typed" is a Parquet file or a data frame."""
PADDING = " \t\r\n\xa0\u2007\u202f\u3000\u200b\u200e\u200f\ufeff"


def plain(number: float) -> str:
    """A number in the fewest digits that give it back, without an exponent; "" for NaN."""
    if isinstance(number, int):
        return str(number)
    return np.format_float_positional(number, trim="-") if number == number else ""


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. Numbers and times that were stored as such are kept apart from text, since no locale bears on them.

    A workbook's column can have both texts and numbers; each is then empty where the other is not.
    """

    texts: pa.ChunkedArray | None = None
    numbers: NDArray[Any] | None = None
    times: NDArray[np.datetime64] | None = None
    """Times without a zone. Those with one are held in `texts`, in ISO form."""

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> Self:
        """A column from Python objects of any type."""
        texts: list[str | None] = [None] * len(values)
        numbers = np.full(len(values), np.nan)
        for row, value in enumerate(values):
            if isinstance(value, str):
                texts[row] = value or None
            elif isinstance(value, bool | np.bool_):
                texts[row] = "true" if value else "false"
            elif isinstance(value, int) and abs(value) > 2**53:
                texts[row] = str(value)
            elif isinstance(value, float | Real | Decimal):
                numbers[row] = float(value)
            elif value is not None and pd.isna(value) is not True:
                texts[row] = value.isoformat() if isinstance(value, date) else str(value)
        return cls(pa.chunked_array([texts], pa.string()), None if np.isnan(numbers).all() else numbers)

    @classmethod
    def of_arrow(cls, array: pa.ChunkedArray) -> Self:
        kind, types = array.type, pa.types
        if types.is_dictionary(kind):
            textual = types.is_string(kind.value_type) or types.is_large_string(kind.value_type)
            return cls(array) if textual else cls.of_arrow(array.cast(kind.value_type))
        if types.is_float32(kind) or types.is_decimal(kind):
            # By way of their digits: widened directly, 100.1 would become 100.0999984741211.
            return cls(numbers=array.cast(pa.string()).cast(pa.float64()).to_numpy())
        if types.is_floating(kind) or types.is_integer(kind):
            return cls(numbers=array.to_numpy())
        if types.is_date(kind) or (types.is_timestamp(kind) and kind.tz is None):
            return cls(times=array.to_numpy())
        if types.is_timestamp(kind):
            whole_seconds = array.cast(pa.timestamp("s", kind.tz), safe=False)
            return cls(pc.strftime(whole_seconds, "%Y-%m-%dT%H:%M:%S%z"))
        if types.is_nested(kind):
            return cls.of_values(array.to_pylist())
        return cls(array if types.is_large_string(kind) else array.cast(pa.string()))

    def distinct(self) -> tuple[list[str], NDArray[np.integer[Any]]]:
        """The distinct cells as trimmed text, and each row's index into them. A text may occur more than once."""
        if self.times is not None:
            codes, times = pd.factorize(self.times.astype("datetime64[s]").view(np.int64))
            written = np.datetime_as_string(times.view("datetime64[s]")).tolist()
            return [text.removesuffix("T00:00:00").replace("NaT", "") for text in written], codes
        texts: list[str] = []
        if self.texts is not None:
            encoded = pc.dictionary_encode(self.texts).unify_dictionaries()
            chunks = encoded.chunks or [encoded.combine_chunks()]
            texts = [*((text or "").strip(PADDING) for text in chunks[0].dictionary.to_pylist()), ""]
            blank, narrow = len(texts) - 1, pa.int16() if len(texts) < 2**15 else pa.int32()
            codes = np.concatenate([chunk.indices.cast(narrow).fill_null(blank).to_numpy() for chunk in chunks])
        if self.numbers is not None:
            places, numbers = pd.factorize(self.numbers, use_na_sentinel=False)
            codes = places if self.texts is None else np.where(np.isnan(self.numbers), codes, places + len(texts))
            texts += map(plain, numbers.tolist())
        return texts, codes

    def text(self, row: int) -> str:
        texts, codes = self.take(np.array([row])).distinct()
        return texts[codes[0]]

    def take(self, rows: Ints) -> Self:
        if self.texts is None:
            texts = None
        elif len(rows) == 1:  # Arrow's `take` first joins all chunks
            texts = self.texts.slice(int(rows[0]), 1)
        else:
            texts = self.texts.take(rows)
        return type(self)(texts, *(None if part is None else part[rows] for part in (self.numbers, self.times)))


@dataclass(frozen=True)
class RawTable:
    """The header and cells of one table, as found."""

    source: str
    """The name of the file, sheet or frame, for messages."""
    header: list[str]
    columns: list[Cells]
    lines: range | Ints
    """Each row's number in its source."""
    form: Form = "typed"
    usual_mark: Mark | None = "point"
    """The decimal mark that the form of the file implies, where its numbers show none."""
    widths: Ints | None = None
    """How many cells each line has, where that varies."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """A row's position in words, such as "line 12"."""
        return f"{'line' if self.form == 'text' else 'row'} {self.lines[row]}"

    def row(self, row: int) -> list[str]:
        return [cells.text(row) for cells in self.columns]

    def take(self, rows: Ints) -> Self:
        lines = rows + self.lines.start if isinstance(self.lines, range) else self.lines[rows]
        widths = None if self.widths is None else self.widths[rows]
        columns = [cells.take(rows) for cells in self.columns]
        return type(self)(self.source, self.header, columns, lines, self.form, self.usual_mark, widths)
