"""Interpreting cells that hold text. A function refuses a cell with a `ValueError` that completes "The cell ..."."""

import re
import unicodedata
from collections.abc import Mapping

from closemark.calendars.sessions import known_calendar
from closemark.errors import suggestion
from closemark.kinds.data import Column
from closemark.readers.blanks import is_formula_error, is_no_text, is_no_value
from closemark.readers.headers import snake_case

TRUTH_WORDS = {"true": "true", "wahr": "true", "vrai": "true", "false": "false", "falsch": "false", "faux": "false"}
_FLAGS = TRUTH_WORDS | dict.fromkeys(("yes", "y", "t", "1"), "true") | dict.fromkeys(("no", "n", "f", "0"), "false")
_SPELLINGS = {
    "cash_dividend": "dividend",
    "stock_split": "split",
    "spinoff": "spin_off",
    "rights_issue": "rights",
    "nationalization": "nationalisation",
    "estimated": "estimate",
}
_EMPTY = "is empty. Fill it in, or remove the row."


def free_text(text: str) -> str:
    if is_formula_error(text):
        raise ValueError("is a spreadsheet's error. Correct the formula.")
    # ="0700" and '=X are how CSV files keep a spreadsheet from changing a cell.
    text = re.sub(r"""^="(.*)"$|^'(?=[-+=@])""", r"\1", text)
    return "" if is_no_text(text) else unicodedata.normalize("NFC", text)


def identifier(text: str, ids: Mapping[str, str], *, required: bool = True) -> str:
    if text in ids:
        return ids[text]
    name = free_text(text).replace("\xa0", " ")
    if required and not name:
        raise ValueError(_EMPTY)
    if not name.isprintable():
        raise ValueError("holds a line break or a control character. Look for a stray quotation mark.")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", name):
        raise ValueError("is an id that a spreadsheet has rounded as a number. Format the column as text.")
    return ids.get(name, name)


def choice(text: str, column: Column) -> str:
    if is_no_value(text):
        if column.required:
            raise ValueError(_EMPTY)
        return "final" if "final" in column.choices else ""
    word = _SPELLINGS.get(snake_case(text), snake_case(text))
    if word not in column.choices:
        raise ValueError(f"is unknown. {suggestion(word[:60], column.choices)}")
    return word


def flag(text: str) -> str:
    if not is_no_value(text) and text.lower() not in _FLAGS:
        raise ValueError("is neither true nor false. Write one of them, or leave the cell empty.")
    return _FLAGS.get(text.lower(), "")


def currency(text: str, *, required: bool = True) -> str:
    if is_no_value(text):
        if required:
            raise ValueError(_EMPTY)
        return ""
    if text in ("GBp", "ZAc"):
        return text
    # A small last letter means hundredths, so USd must not become USD.
    if not re.fullmatch("[A-Z]{3}|[A-Za-z][a-z]{2}|GBx|ILa", text):
        raise ValueError("is no currency code. Write three capitals, such as USD; hundredths are GBp, GBX, ZAc or ILA.")
    return text.upper()


def tenor(text: str) -> str:
    return "" if is_no_value(text) or text.lower() in ("spot", "sp") else free_text(text).upper()


def pair(text: str, base: str | None) -> str:
    """BASE/QUOTE/TENOR, from a name such as EUR/USD, EURUSD or EUR/USD/1M, or from a currency and `base`."""
    if match := re.fullmatch(r"([A-Za-z]{3})[-/_ ]?([A-Za-z]{3})(?:=X?| Curncy|[/_ ](\d+[DWMYdwmy]))?", text):
        return f"{currency(match[1])}/{currency(match[2])}/{tenor(match[3] or '')}"
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise ValueError("is no currency and no pair. Name it like EUR/USD, with --id or --map-id if need be.")
    if base is None:
        raise ValueError("names no base currency. Give --base, such as --base EUR where the rates are for one euro.")
    return f"{base}/{currency(text)}/"


def calendar_code(text: str) -> str:
    if not text:
        raise ValueError(_EMPTY)
    try:
        return known_calendar(text)
    except ValueError as error:
        raise ValueError(str(error).removeprefix(f'"{text}" ')) from None
