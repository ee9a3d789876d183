"""Reference attributes as text in one form: numbers plain, dates ISO, truth as true or false."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from closemark.readers import words
from closemark.readers.blanks import is_no_value
from closemark.readers.cells import Cells, plain
from closemark.readers.columns import ColumnReader, categorical
from closemark.readers.dates import is_date, parse_date
from closemark.readers.numbers import PerCent, is_number

NUMERIC = ("shares", "free_float", "coupon", "frequency", "amount_outstanding", "aum")
DATED = ("maturity", "issue_date", "accrual_start", "first_coupon", "first_notice", "inception")
_CODE = re.compile(r"0\d+|\d{16,}|\d+E\d+")
"""Digits that would not survive being read as a number: 0700, or the CUSIP 12345E10."""


def attribute(reader: ColumnReader, name: str, cells: Cells) -> pd.Categorical:
    """One attribute's column as text. If it is mostly numbers or dates, those are normalised; "perpetual" stays."""
    if name in ("shares", "free_float"):
        return _bounded(reader, name, cells)
    if name == "currency":
        return reader.words(cells, name, partial(words.currency, required=False))
    filled = [text for text in cells.distinct()[0] if not is_no_value(text)]
    if filled and all(text.lower() in words.TRUTH_WORDS for text in filled):
        return reader.words(cells, name, words.flag)
    written = reader.words(cells, name, _country if name == "country" else words.free_text)
    if name in DATED or (name not in NUMERIC and _mostly(filled, is_date)):
        dated = _only(Cells(pa.chunked_array([list(written)], pa.string())), lambda text: bool(parse_date(text).days))
        return _merged(written, Cells(times=reader.days(dated, name)))
    numeric = name in NUMERIC or (_mostly(filled, is_number) and not any(map(_CODE.fullmatch, filled)))
    if numeric and cells.texts is not None:
        percent: PerCent = "as written" if name == "coupon" else "fraction"  # a coupon is in per cent, as rates are
        return _merged(written, Cells(numbers=reader.numbers(_only(cells, is_number), name, percent)))
    return written


def _mostly(texts: list[str], test: Callable[[str], bool]) -> bool:
    return bool(texts) and 2 * sum(map(test, texts)) >= len(texts)


def _only(cells: Cells, test: Callable[[str], bool]) -> Cells:
    """The column without the texts that fail a test."""
    texts, codes = Cells(cells.texts).distinct()
    passing = pa.array([text if test(text) else None for text in texts], pa.string())
    return Cells(pa.chunked_array([passing.take(codes)]), cells.numbers)


def _merged(written: pd.Categorical, typed: Cells) -> pd.Categorical:
    texts, codes = typed.distinct()
    rest = ["" if is_no_value(text) else text for text in written.categories]
    read = np.array([text != "" for text in texts], bool)[codes]
    if typed.numbers is not None:  # what is plain already stays as it is: 10.10 may be an industry's code
        plainly = [float(text) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text) else np.nan for text in rest]
        read &= np.array(plainly)[written.codes] != typed.numbers
    return categorical([*texts, *rest], np.where(read, codes, written.codes.astype(np.int64) + len(texts)))


def _country(text: str) -> str:
    return text.upper() if re.fullmatch("[a-zA-Z]{2}", text) else words.free_text(text)


def _bounded(reader: ColumnReader, name: str, cells: Cells) -> pd.Categorical:
    values = reader.numbers(cells, name, "fraction" if name == "free_float" else "refused")
    if name == "shares":
        wrong, rule = (values <= 0) | np.isinf(values), "must be a number above 0. To remove a member, load an action."
    else:
        wrong, rule = (values < 0) | (values > 1), "must be from 0 to 1. Write 0.85 or 85%."
    reader.faults.of_rows(wrong, lambda row: f"{name} {plain(values[row])} {rule}")
    return categorical(*Cells(numbers=values).distinct())
