"""A basket's whole calculation: its plan, prices, shares and levels."""

import numpy as np

from closemark.base.arrays import Day, Floats, to_day
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.shares.adjustments import Adjustments
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.ledger import Ledger
from closemark.methods.shares.plan import Plan
from closemark.methods.shares.prices import Prices
from closemark.methods.shares.targets import Targets


class Basket:
    """A basket's history from its first day through `last`, which is no earlier than the base date."""

    def __init__(self, definition: SharesDefinition, data: MarketData, last: Day) -> None:
        self.definition, self.data = definition, data
        self.calendar = data.calendar(definition)
        self.calendar.require_open(to_day(definition.base_date), "base_date")
        self.calendar.require_open(to_day(definition.first_day), "start_date")
        self.days = self.calendar.days(to_day(definition.first_day), last)
        self.targets = Targets(definition, data, self.calendar, self.days[-1])
        self.plan = Plan(definition, data, self.days, self.targets)
        self.prices = Prices(data, self.plan.ids, self.days, definition.currency)
        self.adjustments = Adjustments(
            definition, data, self.plan.ids, self.days, self.prices.values, self.plan.holds, self.prices.spun_off
        )
        self.ledger = Ledger(definition, self.plan, self.prices, self.adjustments)
        if any(np.isnan(lookup.values).any() for lookup in self.prices.conversion.lookups.values()):
            self.prices.conversion.require(self.prices.by_instrument(self.ledger.held))
        self._require_value()
        self.base_row = int(np.searchsorted(self.days, to_day(definition.base_date)))
        self.scale = definition.base_level / float(self.ledger.levels[self.base_row])
        """What a back-test's own levels are multiplied by."""
        self.levels = self._scaled()

    def divisor(self, row: int) -> float:
        """What turns the value of the shares into the level: 1, except in a back-test."""
        return 1 / self.scale if row < self.base_row else 1.0

    def _scaled(self) -> Floats:
        levels = self.ledger.levels.copy()
        levels[: self.base_row] *= self.scale
        levels[self.base_row] = self.definition.base_level
        return levels

    def _require_value(self) -> None:
        """Shares are set in proportion to the level, so a level that they are set from must be above zero."""
        levels = self.ledger.levels
        rows = np.array([*self.plan.reweightings])
        if len(wrong := np.union1d(rows[levels[rows] <= 0], np.flatnonzero(~np.isfinite(levels)))):
            raise CalculationError(
                f"The level of {self.definition.id} on {self.days[wrong[0]]} would be {levels[wrong[0]]:.10g}. "
                "Look for a wrong close or FX rate on that day; if there is none, terminate the product before it."
            )
