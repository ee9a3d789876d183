"""Contract tables. A month is a whole number here: months since January 1970, as NumPy counts them."""

from collections.abc import Sequence

import numpy as np

from closemark.base.arrays import ONE_DAY, Day

MONTH_CODES = "FGHJKMNQUVXZ"
"""The exchanges' letters for January to December."""


def month_number(day: Day) -> int:
    return int(day.astype("datetime64[M]").astype(np.int64))


def last_date_of(month: int) -> Day:
    return np.datetime64(month + 1, "M").astype("datetime64[D]") - ONE_DAY


def delivery_month(table: Sequence[str], month: int) -> int:
    """The delivery month of the contract that a table names for a calendar month."""
    code = table[month % 12]
    return (month // 12 + code.count("+")) * 12 + MONTH_CODES.index(code[0])


def contract_id(root: str, delivery: int) -> str:
    """A contract's id, such as TYH2021."""
    return f"{root}{MONTH_CODES[delivery % 12]}{1970 + delivery // 12}"
