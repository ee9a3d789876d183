"""Reference attributes as text in one form: numbers plain, dates ISO, truth as true or false."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from closemark.readers import words
from closemark.readers.blanks import is_no_value
from closemark.readers.cells import Cells, plain
from closemark.readers.columns import ColumnReader, categorical
from closemark.readers.dates import is_date
from closemark.readers.numbers import is_number

NUMERIC = ("shares", "free_float", "coupon", "frequency", "amount_outstanding", "aum")
DATED = ("maturity", "issue_date", "first_notice")
_CODE = re.compile(r"0\d+|\d{16,}|\d+E\d+")
"""Digits that would not survive being read as a number: 0700, or the CUSIP 12345E10."""


def attribute(reader: ColumnReader, name: str, cells: Cells) -> pd.Categorical:
    if name in ("shares", "free_float"):
        return _bounded(reader, name, cells)
    if name == "currency":
        return reader.words(cells, name, partial(words.currency, required=False))
    if name in DATED:
        return _as_text(Cells(times=reader.days(cells, name)))
    texts, _ = cells.distinct()
    filled = [text for text in texts if not is_no_value(text)]
    if filled and all(text.lower() in words.TRUTH_WORDS for text in filled):
        return reader.words(cells, name, words.flag)
    written = reader.words(cells, name, _country if name == "country" else words.free_text)
    if cells.texts is None or any(map(_CODE.fullmatch, filled)):
        return written
    # A column that is mostly numbers or dates is one, whatever its name. Its other cells stay text.
    for is_of_type in (is_date, is_number):
        if filled and 2 * sum(map(is_of_type, filled)) >= len(filled):
            own = pa.array([text if text and is_of_type(text) else None for text in _stripped(cells.texts)], "string")
            return _merged(reader, name, Cells(pa.chunked_array([own]), cells.numbers), written, is_of_type is is_date)
    return written


def _stripped(texts: pa.ChunkedArray) -> list[str]:
    distinct, codes = Cells(texts).distinct()
    return [distinct[code] for code in codes]


def _merged(reader: ColumnReader, name: str, typed: Cells, written: pd.Categorical, dated: bool) -> pd.Categorical:
    values = Cells(times=reader.days(typed, name)) if dated else Cells(numbers=reader.numbers(typed, name, "fraction"))
    texts, codes = values.distinct()
    rest = ["" if is_no_value(text) else text for text in written.categories]
    read = np.array([text != "" for text in texts], bool)[codes]
    return categorical([*texts, *rest], np.where(read, codes, written.codes.astype(np.int64) + len(texts)))


def _as_text(cells: Cells) -> pd.Categorical:
    return categorical(*cells.distinct())


def _country(text: str) -> str:
    return text.upper() if re.fullmatch("[a-zA-Z]{2}", text) else words.free_text(text)


def _bounded(reader: ColumnReader, name: str, cells: Cells) -> pd.Categorical:
    values = reader.numbers(cells, name, "fraction" if name == "free_float" else "refused")
    if name == "shares":
        wrong, rule = (values <= 0) | np.isinf(values), "must be a number above 0. To remove a member, load an action."
    else:
        wrong, rule = (values < 0) | (values > 1), "must be from 0 to 1. Write 0.85 or 85%."
    reader.faults.of_rows(wrong, lambda row: f"{name} {plain(values[row])} {rule}")
    return _as_text(Cells(numbers=values))
