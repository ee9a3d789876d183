"""What a method offers, and what it declares about its products. The service asks this, and knows no method by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from closemark.base.arrays import Day
from closemark.definitions.base import Definition
from closemark.market.data import MarketData
from closemark.methods.result import Result
from closemark.schedules.rebalances import RebalanceDays


@dataclass(frozen=True)
class Traits:
    """The defaults are those of a daily index that holds instruments."""

    has_levels: bool = True
    """Whether its figures are levels, on which other products can be built. Otherwise they are monthly returns."""
    has_constituents: bool = True
    """Whether each day's files include `constituents`."""
    monthly: bool = False
    """Whether its figures are dated at month ends, so that what is due or final depends on the day of the run."""
    has_estimates: bool = False
    """Whether a figure is an estimate before it is final. Subscribers are told of each, and a late final is alerted."""
    gips: bool = False
    """Whether it is a GIPS composite: it has a report and recipients, and its errors are graded and always restated."""


@dataclass(frozen=True)
class Method:
    """What a method's module offers, under the name METHOD."""

    definition: type[Definition]
    reach: Callable[[Any, MarketData, Day | None], Day | None]
    """The last date, not after the given one, through which the data lets it be calculated; None with no data."""
    calculate: Callable[[Any, MarketData, Day], Result]
    """The whole history through a date, which is no earlier than its first day and need not be a calculation day."""
    traits: Traits = Traits()
    rebalance_days: Callable[[Any, MarketData, Day], RebalanceDays] = lambda *_: RebalanceDays(frozenset())
    """The rebalance days at least through a date, which may lie beyond the data."""
