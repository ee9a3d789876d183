"""Instruments' attributes. A row holds from its date on, and an empty cell keeps the earlier value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.arrays import EARLIEST, Day, Days, Floats, Ints
from closemark.errors import CalculationError

_SPAN = 4_000_000
"""More days than lie between any two dates, so that an id's number and a date make one sortable key."""


@dataclass(frozen=True)
class Attribute:
    """One attribute of all instruments. Its arrays end in a blank entry, which the row -1 points to."""

    name: str
    codes: dict[str, int]
    keys: Ints
    dates: Days
    """EARLIEST for an undated row."""
    texts: NDArray[np.object_]
    deliveries: Ints

    def rows(self, ids: Sequence[str], days: Day | Days) -> Ints:
        """The row in force for each id on a day, or for each day (down) and id (across); -1 where none is."""
        starts = np.array([self.codes.get(name, -1) for name in ids], np.int64) * _SPAN
        rows = self.keys.searchsorted(np.add.outer((days - EARLIEST).astype(np.int64), starts), side="right") - 1
        return np.where((rows >= self.keys.searchsorted(starts)) & (starts >= 0), rows, -1)

    def history(self, name: str) -> range:
        """One instrument's rows, oldest first."""
        return self._histories.get(name, range(0))

    @cached_property
    def _histories(self) -> dict[str, range]:
        edges = self.keys.searchsorted(np.arange(len(self.codes) + 1) * _SPAN).tolist()
        return {name: range(edges[code], edges[code + 1]) for name, code in self.codes.items()}

    @cached_property
    def turns(self) -> Days:
        """The ascending dates on which any instrument gets a new row, from EARLIEST on."""
        return np.unique(self.dates)

    @cached_property
    def _numbers(self) -> Floats:
        return pd.to_numeric(pd.Series(self.texts), errors="coerce").to_numpy(float)

    def numbers_at(self, rows: Ints) -> Floats:
        """NaN for the row -1. Text that is no number is refused."""
        numbers = self._numbers[rows]
        if (wrong := ~np.isfinite(numbers) & (rows >= 0)).any():
            row = rows[wrong][0]
            owner = next(name for name, code in self.codes.items() if code == self.keys[row] // _SPAN)
            raise CalculationError(
                f'The attribute {self.name} of {owner} is "{self.texts[row]}", where a number is needed. '
                "Correct it in the reference data."
            )
        return numbers


class Reference:
    def __init__(self, rows: pd.DataFrame) -> None:
        self._attributes = {str(name): _attribute(str(name), own) for name, own in rows.groupby("attribute")}
        self._none = _attribute("", rows.iloc[:0])

    @property
    def names(self) -> list[str]:
        return list(self._attributes)

    def attribute(self, name: str) -> Attribute:
        """By name, in any case. One that no instrument has is empty."""
        return self._attributes.get(name) or self._attributes.get(name.lower(), self._none)

    def ids_with(self, name: str) -> list[str]:
        """The instruments that have an attribute at any time, sorted."""
        return list(self.attribute(name).codes)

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
        {str(one): code for code, one in enumerate(ids)},
        codes * _SPAN + (dates - EARLIEST).astype(np.int64),
        np.append(dates, EARLIEST),
        np.append(rows["value"].to_numpy(object), ""),
        np.append(rows["delivery"].to_numpy(), 0),
    )
