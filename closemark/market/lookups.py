"""A rate or an FX rate on each of some days, which remembers where each value came from."""

from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints, latest_rows
from closemark.errors import CalculationError, suggestion
from closemark.market.data import MarketData
from closemark.market.series import EMPTY, Series

NO_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Leg:
    """One delivered series behind a look-up."""

    key: str
    series: Series
    rows: Ints
    """The row used on each day; -1 where this series plays no part."""

    @property
    def rates(self) -> Floats:
        """The rate used on each day, as delivered; NaN where this series plays no part."""
        return np.append(self.series.column("rate"), np.nan)[self.rows]

    @property
    def dates(self) -> Days:
        return np.append(self.series.dates, NO_DATE)[self.rows]


@dataclass(frozen=True)
class Lookup:
    kind: Literal["fx", "rates"]
    name: str
    days: Days
    values: Floats
    """A rate as a fraction a year, or units of the quote currency; NaN where the data has none yet."""
    legs: tuple[Leg, ...]
    hint: str = ""
    counts_on: Days | None = None
    """The calculation day that each value enters, where that is not its own day."""

    @property
    def dated(self) -> Days:
        """The date of the oldest input behind each value. Where it is before the day, that is a fallback."""
        return reduce(np.fmin, (leg.dates for leg in self.legs), self.days)

    def required(self, needed: Flags | None = None) -> Floats:
        """The values, once it is sure that there is one on every day that needs it."""
        missing = np.isnan(self.values) if needed is None else np.isnan(self.values) & needed
        if missing.any():
            what = "FX rate" if self.kind == "fx" else "rate"
            raise CalculationError(
                f"There is no {what} {self.name} on or before {self.days[missing][0]}. "
                f"Load {self.kind} data that reaches back to that day. {self.hint}".strip()
            )
        return self.values

    def source(self, row: int, data: MarketData) -> str:
        """The inputs behind one day's value, in words, marked where the value is a fallback."""
        return ("fallback: " if self.dated[row] < self.days[row] else "") + self.sources(row, data)

    def sources(self, row: int, data: MarketData) -> str:
        """The inputs behind one day's value, in words."""
        used = [(leg, leg.rows[row]) for leg in self.legs if leg.rows[row] >= 0]
        return " and ".join(
            f"{leg.key} {leg.series.values['rate'][at]:.10g} of {leg.series.dates[at]}, "
            f"{data.origin(int(leg.series.deliveries[at]))}"
            for leg, at in used
        )


def latest_leg(key: str, series: Series | None, days: Days) -> Leg:
    series = series or EMPTY
    return Leg(key, series, latest_rows(series.dates, days))


def interest_rate(data: MarketData, name: str, days: Days) -> Lookup:
    """The latest rate dated on or before each day."""
    series = data.series("rates", [name]).get(name)
    leg = latest_leg(name, series, days)
    hint = "" if series else suggestion(name, data.keys("rates"))
    return Lookup("rates", name, days, leg.rates / 100, (leg,), hint)
