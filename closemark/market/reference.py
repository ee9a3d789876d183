"""Instruments' attributes. A row holds from its date on, and an empty cell keeps the earlier value."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.base.arrays import EARLIEST, Day, Days, Flags, Floats, Ints
from closemark.errors import CalculationError
from closemark.market.dated_rows import DatedRows


@dataclass(frozen=True)
class Attribute:
    """One attribute of all instruments. Its arrays end in a blank entry, which the row -1 points to."""

    name: str
    index: DatedRows
    dates: Days
    """The date from which each row holds; EARLIEST for an undated row."""
    texts: NDArray[np.object_]
    deliveries: Ints

    def rows(self, ids: Sequence[str], days: Day | Days) -> Ints:
        """The row in force for each id on a day, or for each day (down) and id (across); -1 where none is."""
        return np.ascontiguousarray(self.index.latest(ids, days))

    def history(self, name: str) -> range:
        """One instrument's rows, oldest first."""
        return self.index.histories.get(name, range(0))

    @cached_property
    def change_dates(self) -> Days:
        """The ascending dates on which any instrument gets a new row, from EARLIEST on."""
        return np.unique(self.dates)

    @cached_property
    def _numbers(self) -> Floats:
        return pd.to_numeric(pd.Series(self.texts), errors="coerce").to_numpy(float)

    def numbers_at(self, rows: Ints) -> Floats:
        """The values of some rows as numbers; NaN for the row -1. Text that is no number is refused."""
        numbers = self._numbers[rows]
        self._refuse(rows[~np.isfinite(numbers) & (rows >= 0)], "where a number is needed. Correct it")
        return numbers

    @cached_property
    def _as_dates(self) -> Days:
        return np.array([_date_in(text) for text in self.texts], "datetime64[D]")

    def dates_at(self, rows: Ints, needed: Flags | bool = True) -> Days:
        """Some rows as dates; NaT for the row -1. Text that is no date is refused where `needed`, and else NaT too."""
        dates = self._as_dates[rows]
        wrong = rows[np.isnat(dates) & (rows >= 0) & needed]
        self._refuse(wrong, "which is no date. Write year-month-day, such as 2030-01-15,")
        return dates

    def _refuse(self, rows: Ints, fault_and_fix: str) -> None:
        for row in rows:
            raise CalculationError(
                f'The attribute {self.name} of {self.index.owner_of(row)} is "{self.texts[row]}", '
                f"{fault_and_fix} in the reference data."
            )


def _date_in(text: str) -> date | None:
    """The ISO date that a text starts with. A time after it is ignored, and leading zeros may be left out."""
    with suppress(ValueError):
        return date.fromisoformat(text[:10])
    with suppress(ValueError):
        return date(*time.strptime(text[:10], "%Y-%m-%d")[:3])
    return None


class Reference:
    def __init__(self, rows: pd.DataFrame) -> None:
        self._attributes = {str(name): _attribute(str(name), own) for name, own in rows.groupby("attribute")}
        self._none = _attribute("", rows.iloc[:0])

    @property
    def names(self) -> list[str]:
        return list(self._attributes)

    def attribute(self, name: str) -> Attribute:
        """The attribute with this name, in upper or lower case. One that no instrument has is empty."""
        return self._attributes.get(name) or self._attributes.get(name.lower(), self._none)

    def ids_with(self, name: str) -> list[str]:
        """The instruments that have an attribute at any time, sorted."""
        return list(self.attribute(name).index.codes)

    def texts(self, name: str, ids: Sequence[str], days: Day | Days) -> NDArray[np.object_]:
        """The values in force, shaped as `Attribute.rows`; "" where there is none."""
        attribute = self.attribute(name)
        return attribute.texts[attribute.rows(ids, days)]

    def numbers(self, name: str, ids: Sequence[str], days: Day | Days) -> Floats:
        """The values in force, shaped as `Attribute.rows`; NaN where there is none."""
        attribute = self.attribute(name)
        return attribute.numbers_at(attribute.rows(ids, days))


def _attribute(name: str, rows: pd.DataFrame) -> Attribute:
    codes, ids = pd.factorize(rows["id"])
    dates = rows["date"].to_numpy().astype("datetime64[D]")
    return Attribute(
        name,
        DatedRows.of([str(one) for one in ids], np.bincount(codes).tolist(), dates),
        np.append(dates, EARLIEST),
        np.append(rows["value"].to_numpy(object), ""),
        np.append(rows["delivery"].to_numpy(), 0),
    )
