"""`Position`: what a product holds at one moment, in the terms of its daily files."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Day, Floats
from closemark.market.closes import Closes
from closemark.market.fx import Conversion


@dataclass(frozen=True)
class Position:
    """Holdings as arrays with one entry per member, sorted by id. Level = sum of `values` / divisor."""

    day: Day
    ids: NDArray[np.object_]
    currencies: NDArray[np.object_]
    prices: Floats
    """Each member's price, in its own currency."""
    fx: Floats
    """Units of the product's currency for one unit of each price, which may be in pence."""
    shares: Floats
    divisor: float = 1.0
    entry_prices: Floats | float = 0.0
    """For an unfunded component, the price from which its gain is counted; 0 for a funded member.

    In a total return index during the day, less that day's dividend.
    """

    @property
    def values(self) -> Floats:
        return self.shares * (self.prices - self.entry_prices) * self.fx

    @property
    def level(self) -> float:
        return float(self.values.sum() / self.divisor)

    @property
    def weights(self) -> Floats:
        """Each member's share of the level. An unfunded component's is its exposure, on top of the 100%."""
        total = self.values.sum()
        return self.shares * self.prices * self.fx / total if total else np.zeros(len(self.ids))


def position_of(
    closes: Closes,
    fx: Conversion,
    row: int,
    shares: Floats,
    *,
    divisor: float = 1.0,
    prices: Floats | None = None,
    day: Day | None = None,
    entry_prices: Floats | None = None,
) -> Position:
    """The position in `shares` (one for each of `closes.ids`; 0 where not held) at one row's closes and FX.

    For an opening position, pass the next calculation `day` and the adjusted previous closes as `prices`.
    """
    columns = np.array(sorted(np.flatnonzero(shares).tolist(), key=closes.ids.__getitem__), np.int64)
    currencies = np.full(len(shares), fx.currency, object)
    for column, currency, span in fx.spans:
        if row in range(len(closes.days))[span]:
            currencies[column] = currency
    return Position(
        closes.days[row] if day is None else day,
        np.array(closes.ids, object)[columns],
        currencies[columns],
        (closes.values[row] if prices is None else prices)[columns],
        fx.values[row, columns],
        shares[columns],
        divisor,
        0.0 if entry_prices is None else entry_prices[columns],
    )
