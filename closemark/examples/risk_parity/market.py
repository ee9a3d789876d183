"""The random paths that drive all simulated instruments, and the data frames that they add up to."""

from typing import Any

import numpy as np
import pandas as pd

from closemark.base.arrays import ONE_DAY, Days, Floats, Ints, to_day
from closemark.calendars.sessions import Calendar
from closemark.examples import Frames

FIRST_DAY, LAST_DAY = "1997-10-01", "2021-12-31"
YEAR = 365.25
"""Calendar days in a year."""


class SimulatedMarket:
    """Random paths with a value for every calendar day. A row is an index into those days."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.days: Days = np.arange(to_day(FIRST_DAY), to_day(LAST_DAY) + ONE_DAY)
        self.years = np.arange(len(self.days)) / YEAR
        self.equities = self.walk(0.06, 0.15)
        self.commodities = self.walk(0.0, 0.14)
        self.long_yield = self.wander(0.055, 0.02, 0.008)
        self.short_rate = np.maximum(self.wander(0.05, 0.002, 0.004), 0.0005)
        self.consumer_prices = np.exp(self.walk(0.023, 0.001))
        self._prices: list[tuple[str, dict[str, Any]]] = []
        self._actions: list[tuple[Any, ...]] = []
        self._reference: list[dict[str, Any]] = []

    def walk(self, drift: float, volatility: float) -> Floats:
        """A random walk for the logarithm of a price, from 0. Drift and volatility are fractions a year."""
        return self.rng.normal(drift / YEAR, volatility / YEAR**0.5, len(self.days)).cumsum()

    def wander(self, first: float, last: float, volatility: float) -> Floats:
        """A rate that strays from a straight line, and is pulled back towards it within about two years."""
        pull = np.exp(self.years / 2)
        strays = (np.diff(self.walk(0, volatility), prepend=0) * pull).cumsum() / pull
        return np.linspace(first, last, len(self.days)) + strays

    def row(self, day: Any) -> int:
        return int((to_day(day) - self.days[0]) / ONE_DAY)

    def sessions(self, calendar: str, first: Any, last: Any = LAST_DAY) -> Ints:
        days = Calendar.named(calendar).days(max(to_day(first), self.days[0]), min(to_day(last), self.days[-1]))
        return (days - self.days[0]).astype(np.int64)

    def describe(self, name: str, **attributes: Any) -> None:
        self._reference.append({"id": name, **attributes})

    def quote(self, name: str, rows: Ints, closes: Floats, **columns: Floats) -> None:
        self._prices.append((name, {"date": self.days[rows], "close": closes, **columns}))

    def trade(self, name: str, rows: Ints, growth: Floats, price: float, volume: float, dividend_yield: float) -> None:
        """List a share at `price`, with `growth` as its total return. It pays quarterly, and splits at 400."""
        paying = np.arange(self.rng.integers(20, 63), len(rows), 63) if dividend_yield else rows[:0]
        moves = np.diff(growth[rows], prepend=growth[rows[0]])
        moves[paying] += np.log1p(-dividend_yield / 4)
        closes = price * np.exp(moves.cumsum())
        volumes = volume * self.rng.uniform(0.5, 1.5, len(rows))
        for at in np.flatnonzero(closes > 400)[:1] + 1 if price < 400 else ():
            closes[at:], volumes[at:] = closes[at:] / 4, volumes[at:] * 4
            self._actions += [(day, name, "split", 4.0, np.nan) for day in self.days[rows[at : at + 1]]]
        amounts = (closes[paying] * dividend_yield / (4 - dividend_yield)).round(4)
        self._actions += [
            (d, name, "dividend", np.nan, a) for d, a in zip(self.days[rows[paying]], amounts, strict=True)
        ]
        self.quote(name, rows, closes.round(3), volume=volumes.round())

    def frames(self) -> Frames:
        counts = [len(own["date"]) for _, own in self._prices]
        prices = {
            column: np.concatenate([own.get(column, np.full(len(own["date"]), np.nan)) for _, own in self._prices])
            for column in ("date", "close", "volume", "index_ratio")
        }
        names = pd.Series([name for name, _ in self._prices]).repeat(counts).reset_index(drop=True)
        return {
            "prices": pd.DataFrame({"date": prices.pop("date").astype("datetime64[s]"), "id": names, **prices}),
            "actions": pd.DataFrame(self._actions, columns=["date", "id", "type", "ratio", "amount"]),
            "reference": pd.DataFrame(self._reference).astype({"date": "datetime64[s]"}),
        }
