"""Numbers as people write them. The decimal mark is settled for a whole column, never for one cell."""

import re
from decimal import Decimal
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from closemark.base.arrays import Flags, Floats
from closemark.readers.blanks import is_no_value
from closemark.readers.cells import Mark

PerCent = Literal["fraction", "as written", "refused"]
"""What 5% is in a column: 0.05, 5, or a fault."""


def _form(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    return rf"^-?(?:(?:\d+|{grouped}|{lakhs})(?:{decimal}\d*)?|{decimal}\d+|inf)(?:e[-+]?\d{{1,3}})?$"


_FORMS: dict[Mark, str] = {"point": _form(r"\.", ","), "comma": _form(",", r"\.")}
_EITHER_MARK = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_CURRENCY = (
    r"(?:US|HK|NZ|AU|CA|[ACSR])?\$|[€£¥￥₹₩₪₺₽]|kr\.?|zł|Fr\."
    "|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|HKD|SGD|CNY|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|INR|KRW|BRL|MXN"
)
_DECORATED = re.compile(
    rf"(?P<before>[-+(]?) ?(?:(?:{_CURRENCY}) ?(?P<between>[-+(]?) ?)?"
    r"(?P<digits>[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d*)?|[\d.,]+|(?i:inf(?:inity)?))(?P<exponent>[eE][-+]?\d{1,3})?"
    rf" ?(?P<percent>%?)(?: ?(?:{_CURRENCY}))? ?(?P<after>[-)]?)(?: ?(?:{_CURRENCY}))?",
    re.ASCII,
)
_ACCOUNTING_ZERO = re.compile(rf"(?:{_CURRENCY}) ?-|- ?(?:{_CURRENCY})")
_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009’０１２３４５６７８９．，％－", "--   '0123456789.,%-")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_SAMPLE = 1000


def bare_number(text: str) -> tuple[str | None, bool]:
    """A number without its currency sign, brackets and spaces (None if empty), and whether it had a per cent sign."""
    text = " ".join(text.translate(_TYPOGRAPHY).split())
    if is_no_value(text):
        return None, False
    if _ACCOUNTING_ZERO.fullmatch(text):
        return "0", False
    match = _DECORATED.fullmatch(text)
    sign = _SIGNS.get(match["before"] + (match["between"] or "") + match["after"]) if match else None
    if match is None or sign is None:
        return "?", False
    digits = re.sub("[ ']|inity", "", match["digits"].lower())
    # Where spaces group the thousands, the other mark is the decimal one. The added zero shows that.
    shown = "0" if re.search(r"[ '].*[.,]", match["digits"]) else ""
    return sign + digits + shown + (match["exponent"] or "").lower(), bool(match["percent"])


def is_number(text: str) -> bool:
    bare, _ = bare_number(text)
    return bare is not None and any(re.match(form, bare) for form in _FORMS.values())


def _matches(texts: pa.ChunkedArray, pattern: str) -> Flags:
    return pc.match_substring_regex(texts, pattern).fill_null(False).to_numpy()


class WrittenNumbers:
    """The text of a column of numbers."""

    def __init__(self, texts: pa.ChunkedArray) -> None:
        self._texts = texts.cast(pa.string()) if pa.types.is_dictionary(texts.type) else texts

    @cached_property
    def clean(self) -> Floats | None:
        """The numbers, if all are written as a program would write them."""
        try:
            self._texts.slice(0, _SAMPLE).cast(pa.float64())  # a failing cast is slow, so it should fail early
            return self._texts.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None

    @cached_property
    def _bare(self) -> tuple[pa.ChunkedArray, Flags]:
        """Each cell as `bare_number` gives it, and which cells had a per cent sign."""
        texts = pc.ascii_trim_whitespace(self._texts)
        decorated = pc.unique(texts.filter(pc.invert(pc.match_substring_regex(texts, r"^-?\d[\d.,]*$"))))
        if not len(decorated):
            return texts, np.zeros(len(texts), bool)
        bare, percent = zip(*map(bare_number, decorated.to_pylist()), strict=True)
        places = pc.index_in(texts, decorated)
        merged = pc.if_else(places.is_valid(), pa.array(bare, texts.type).take(places), texts)
        return merged, pa.array(percent).take(places).fill_null(False).to_numpy()

    @cached_property
    def _fitting(self) -> dict[Mark, Flags]:
        return {mark: _matches(self._bare[0], form) for mark, form in _FORMS.items()}

    @cached_property
    def mark(self) -> Mark | None:
        """The decimal mark that most of the cells show, if any does."""
        if self.clean is not None:
            sample = self._texts.slice(0, _SAMPLE)
            if (_matches(sample, r"\.") & ~_matches(sample, _EITHER_MARK)).any():
                return "point"
            if not pc.any(pc.match_substring(self._texts, ".")).as_py():
                return None
        point, comma = self._fitting["point"], self._fitting["comma"]
        points, commas = (point & ~comma).sum(), (comma & ~point).sum()
        return None if not points and not commas else "point" if points >= commas else "comma"

    def first_ambiguous(self) -> int | None:
        """The first row that the two marks read differently, such as 1,234."""
        if self.clean is not None and not pc.any(pc.match_substring(self._texts, ".")).as_py():
            return None
        rows = np.flatnonzero(self._fitting["point"] & self._fitting["comma"] & _matches(self._bare[0], "[.,]"))
        return int(rows[0]) if len(rows) else None

    def values(self, mark: Mark, percent: PerCent) -> tuple[Floats, Flags]:
        """The numbers, with NaN for empty and unreadable cells, and a mask of the unreadable ones."""
        if self.clean is not None and mark == "point":
            return self.clean, np.zeros(len(self.clean), bool)
        bare, in_percent = self._bare
        fits = self._fitting[mark] & ~in_percent if percent == "refused" else self._fitting[mark]
        digits = pc.replace_substring(pc.if_else(fits, bare, None), "," if mark == "point" else ".", "")
        values = np.array(pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy())
        if percent == "fraction":
            # In decimal, so that 1.1% is the same number as 0.011.
            values[in_percent] = [float(Decimal(repr(value)) / 100) for value in values[in_percent].tolist()]
        return values, ~fits & bare.is_valid().to_numpy()
