"""The closes and FX rates of a basket's positions."""

from collections.abc import Sequence

import numpy as np

from closemark.arrays import Days, Floats, Ints
from closemark.errors import CalculationError
from closemark.market.closes import closes_on
from closemark.market.data import MarketData
from closemark.market.fx import conversion


class Prices:
    """Days down, positions across."""

    def __init__(self, data: MarketData, ids: Sequence[str], days: Days, currency: str) -> None:
        self._data = data
        self.closes = closes_on(data, ids, days, currency)
        self.conversion = conversion(data, ids, days, currency)
        self.values = _zero_for_none(self.closes.values)
        """In each instrument's own currency; 0 before its first close."""
        self.rates = _zero_for_none(self.conversion.values) if self.conversion.lookups else self.conversion.values
        """Into the index currency; 0 before the first rate."""

    def dealt_at(self, row: int, positions: Ints) -> Floats:
        """The prices in the index currency at which shares are bought. They must exist, and be above zero."""
        prices = (self.values[row] * self.rates[row])[positions]
        if not prices.min() > 0:
            self._refuse(row, int(positions[np.argmin(prices > 0)]))
        return prices

    def _refuse(self, row: int, position: int) -> None:
        self.closes.require(row, [position], self._data)
        needed = np.zeros(self.values.shape, bool)
        needed[row, position] = True
        self.conversion.require(needed)
        raise CalculationError(
            f"Shares of {self.closes.ids[position]} cannot be set on {self.closes.days[row]}, at a close of "
            f"{self.values[row, position]:.10g} and an FX rate of {self.rates[row, position]:.10g}: both must be "
            "above zero. Load a corrected value, or decide on one with set-price or set-rate."
        )


def _zero_for_none(values: Floats) -> Floats:
    missing = np.isnan(values)
    return np.where(missing, 0.0, values) if missing.any() else values
