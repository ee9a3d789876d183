"""The closes and FX rates of what a basket holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Days, Flags, Floats, Ints
from closemark.errors import CalculationError
from closemark.market.actions import Action
from closemark.market.closes import closes_on
from closemark.market.data import MarketData
from closemark.market.fx import conversion


def _or_zero(values: Floats, known: Flags) -> Floats:
    return values if known.all() else np.where(known, values, 0.0)


class Prices:
    """`closes` and `conversion` have a column for each instrument; `values` and `rates` one for each position."""

    def __init__(self, data: MarketData, ids: Sequence[str], days: Days, currency: str) -> None:
        """`ids` are the positions' instruments, of which some may repeat."""
        self._data = data
        instruments = {name: column for column, name in enumerate(dict.fromkeys(ids))}
        self.columns: Ints = np.array([instruments[name] for name in ids])
        """Each position's column in `closes`."""
        self.closes = closes_on(data, list(instruments), days, currency)
        self.conversion = conversion(data, list(instruments), days, currency)
        self.values = self._by_position(_or_zero(self.closes.values, self.closes.priced))
        """The closes, in each instrument's own currency; 0 before its first."""
        rates = self.conversion.values
        self.rates = self._by_position(_or_zero(rates, ~np.isnan(rates)) if self.conversion.spans else rates)
        """The FX rates into the index currency; 0 before the first."""

    def _by_position(self, values: Floats) -> Floats:
        return values if len(self.columns) == values.shape[1] else np.asfortranarray(values[:, self.columns])

    def by_instrument(self, values: NDArray[Any]) -> NDArray[Any]:
        """Sum the last axis, which runs over positions, for each instrument. A sum of flags is their "or"."""
        if len(self.columns) == len(self.closes.ids):
            return values
        sums = np.zeros((*values.shape[:-1], len(self.closes.ids)), values.dtype)
        for position, column in enumerate(self.columns.tolist()):
            sums[..., column] += values[..., position]
        return sums

    def spun_off(self, row: int, spin_off: Action) -> float:
        """What a spin-off hands out for each share of the parent, in the parent's currency; 0 where not known."""
        new, parent = (self.closes.ids.index(name) for name in (spin_off.other_id, spin_off.id))
        rates = self.conversion.values[row]
        return float(np.nan_to_num(spin_off.ratio * self.closes.values[row, new] * rates[new] / rates[parent]))

    def dealt_at(self, row: int, positions: Ints) -> Floats:
        """The prices in the index currency at which shares are bought. They must exist, and be above zero."""
        prices = (self.values[row] * self.rates[row])[positions]
        if not prices.min() > 0:
            self._refuse(row, int(self.columns[positions[np.argmin(prices > 0)]]))
        return prices

    def _refuse(self, row: int, column: int) -> None:
        self.closes.require(row, [column], self._data)
        needed = np.zeros(self.closes.values.shape, bool)
        needed[row, column] = True
        self.conversion.require(needed)
        raise CalculationError(
            f"Shares of {self.closes.ids[column]} cannot be set on {self.closes.days[row]}, at a close of "
            f"{self.closes.values[row, column]:.10g} and an FX rate of {self.conversion.values[row, column]:.10g}: "
            "both must be above zero. Load a corrected value, or decide on one with set-price or set-rate."
        )
