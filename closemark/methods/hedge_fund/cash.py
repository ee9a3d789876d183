"""Synthetic cash: held by decision, or while redemptions settle."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Floats, to_day
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.accrual import Accrual, accrue
from closemark.methods.hedge_fund.definition import HedgeFundDefinition
from closemark.methods.hedge_fund.events import in_force

CASH = "cash"
"""The id of the cash in the table of weights."""


@dataclass(frozen=True)
class Redemption:
    id: str
    settles: Day
    share: float
    """Its share of the index at the latest month end."""


class Cash:
    """The cash of one calculation, moved on month by month."""

    def __init__(self, definition: HedgeFundDefinition, data: MarketData) -> None:
        self._definition, self._data = definition, data
        self._settling: list[Redemption] = []
        self.accruals: dict[int, Accrual] = {}
        """The interest accrued, for each month in which cash was held and bore any."""
        self.causes: dict[int, list[str]] = {}
        """By month: why cash is held after its end."""

    def growth(self, month: int, start: Day, end: Day) -> float:
        """One plus a month's interest, which can be negative."""
        if (leg := self._definition.as_of(end).cash) is None:
            return 1.0
        self.accruals[month] = accrue([(to_day(start), leg)], self._data, np.array([start, end]), end)
        return float(self.accruals[month].levels[-1])

    def drift(self, relative_growth: float) -> None:
        self._settling = [Redemption(one.id, one.settles, one.share * relative_growth) for one in self._settling]

    def redeem(self, ids: list[str], shares: Floats, day: Day) -> None:
        """Start the redemptions of funds that leave at a month end, each with its share of the index."""
        waits = self._data.reference.numbers("settlement_days", ids, day)
        waits = np.where(np.isnan(waits), self._definition.as_of(day).settlement_days, waits)
        for name, share, wait in zip(ids, shares.tolist(), waits.tolist(), strict=True):
            if not 0 <= wait <= 36_600:
                raise CalculationError(f"The settlement_days of {name} are {wait:g}. Give the calendar days, from 0.")
            if share > 0:
                self._settling.append(Redemption(name, day + int(wait) * ONE_DAY, share))

    def share_after(self, month: int, day: Day) -> float:
        """The share of cash after a month end: the unsettled redemptions, or a decision's share if that is more."""
        self._settling = [one for one in self._settling if one.settles > day]
        causes = [f"the redemption of {one.id}, which settles on {one.settles}" for one in self._settling]
        share = sum(one.share for one in self._settling)
        for decision in in_force(self._data, "hold-cash", day)[-1:]:
            if decision.value is None or not 0 <= decision.value <= 1:
                raise CalculationError(
                    f"The {decision} has the value {decision.value}. Decide on a fraction from 0 to 1, such as 0.05, "
                    "with the same date."
                )
            if decision.value > share:
                share, causes = decision.value, [*causes, str(decision)]
        self.causes[month] = causes
        return min(share, 1.0)
