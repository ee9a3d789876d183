"""The basket: the components at their target weights, drifting between rebalances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints
from closemark.methods.risk_control.components import ComponentLevel
from closemark.methods.risk_control.legs import CASH, Legs
from closemark.methods.risk_control.schedules import chained, latest_before
from closemark.methods.risk_control.timeline import Timeline


def over_funds(values: Floats) -> Floats:
    """The sum on each day, fund by fund: NumPy's own order, and so its last bit, depends on the number of days."""
    return reduce(np.add, values)


def previous_rows(count: int) -> Ints:
    """The row before each of `count` rows. For the first, that is itself."""
    return np.maximum(np.arange(count) - 1, 0)


@dataclass(frozen=True)
class TargetHoldings:
    """What the basket is made of over each day. Arrays have funds down and days across."""

    weights: Floats
    components: Floats
    cash_weights: Floats
    cash: Floats

    def growth(self, since: Ints) -> Floats:
        return self.components / self.components.take(since, axis=1)

    def cash_performance(self, since: Ints) -> Floats:
        return np.where(self.cash_weights != 0, self.cash_weights * (self.cash / self.cash[since] - 1), 0.0)

    def performance(self, since: Ints) -> Floats:
        """P: the return on the target weights, to each day from the row given for it."""
        return over_funds(self.weights * (self.growth(since) - 1)) + self.cash_performance(since)


@dataclass(frozen=True)
class FundBasket:
    targets: TargetHoldings
    rebalance_rows: Ints
    """The row of the latest rebalance before each day."""
    levels: Floats
    returns: Floats
    """The basket's return from the day before."""
    drifted_weights: Floats
    opening_weights: Floats
    """The effective weights of the day before: the targets after a rebalance, else as drifted."""

    def daily_returns(self, kind: str) -> Floats:
        """The returns from which volatility is measured. The first day has none."""
        returns = self.returns if kind.endswith("basket") else self.targets.performance(previous_rows(len(self.levels)))
        return np.append(np.nan, np.log1p(returns[1:]) if kind.startswith("log") else returns[1:])


def basket_of(
    timeline: Timeline, components: Sequence[ComponentLevel], rebalances: Flags, legs: Legs, base_level: float
) -> FundBasket:
    weights, cash_weights = timeline.by_fund(lambda fund, _: fund.weight), timeline.by_day(lambda t: t.cash_weight)
    levels = np.array([component.levels for component in components])
    targets = TargetHoldings(weights, levels, cash_weights, legs.levels(CASH, cash_weights != 0))
    b, previous = latest_before(rebalances), previous_rows(len(rebalances))
    growth = 1 + targets.performance(b)
    basket = base_level * chained(growth, rebalances)
    drifted = weights * targets.growth(b) / growth
    opening = np.where(rebalances[previous], weights, drifted.take(previous, axis=1))
    return FundBasket(targets, b, basket, basket / basket[previous] - 1, drifted, opening)
