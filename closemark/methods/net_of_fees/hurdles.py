"""The hurdle from the start of a fee period to a month end."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Day, Days, Floats, day_counts
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup, interest_rate, latest_leg
from closemark.market.series import Series
from closemark.methods.net_of_fees.definition import Hurdle


@dataclass(frozen=True)
class HurdlePeriod:
    """A period, cut into pieces that each accrue one rate simply. A term hurdle is one piece."""

    hurdle: Hurdle
    starts: Days
    """The first day of each piece."""
    rates: Floats
    """Each piece's rate, as a fraction a year."""
    end: Day

    @cached_property
    def days(self) -> Floats:
        return day_counts(np.append(self.starts, self.end))

    @property
    def factors(self) -> Floats:
        return 1 + self.rates * self.days / self.hurdle.basis

    @cached_property
    def value(self) -> float:
        """h(t), as a fraction for the whole period."""
        return math.prod(self.factors.tolist()) - 1 + self.hurdle.spread * float(self.days.sum()) / self.hurdle.basis

    def lookup(self, data: MarketData) -> Lookup:
        return interest_rate(data, self.hurdle.rate, self.starts)


def hurdle_period(hurdle: Hurdle, fixings: Series, start: Day, end: Day, data: MarketData) -> HurdlePeriod:
    starts = np.array([start])
    if hurdle.style == "compounded":
        inside = slice(fixings.dates.searchsorted(start, "right"), fixings.dates.searchsorted(end))
        starts = np.append(starts, fixings.dates[inside])
    period = HurdlePeriod(hurdle, starts, latest_leg(hurdle.rate, fixings, starts).rates / 100, end)
    if np.isnan(period.rates).any():
        period.lookup(data).required()
    return period
