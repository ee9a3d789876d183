"""The ways in which files say that a cell is empty."""

import re

_NEVER_A_NAME = r"|n/a|#n/a.*|#na|#nv|n\.a\.|<na>|\.{1,2}|[-–—]{1,3}"
_NO_TEXT = re.compile(f"(?i:{_NEVER_A_NAME})|nan|NaN|null")
_NO_VALUE = re.compile(f"(?i:{_NEVER_A_NAME}|na|nd|nan|nat|null|none)")
_FORMULA_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|#+)")


def is_no_text(text: str) -> bool:
    """Whether a name or an attribute is empty. NA is not: it is a ticker, and Namibia."""
    return bool(_NO_TEXT.fullmatch(text))


def is_no_value(text: str) -> bool:
    """Whether a number, a date or a choice is empty."""
    return bool(_NO_VALUE.fullmatch(text))


def is_formula_error(text: str) -> bool:
    """Whether a cell is a spreadsheet error such as #REF!. A value was meant there, so it is not empty."""
    return bool(_FORMULA_ERROR.fullmatch(text))
