"""The index level: performance less costs, day by day."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Flags, Floats
from closemark.methods.risk_control.basket import FundBasket, over_funds, previous_rows
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.exposure import Exposures
from closemark.methods.risk_control.funds import Funds
from closemark.methods.risk_control.legs import CASH, Legs, funding_in
from closemark.methods.risk_control.timeline import Timeline

DEFAULT_BASIS = 360


@dataclass(frozen=True)
class Level:
    """The index's levels, and the parts of each day's return after the base date, as fractions of the level before."""

    borrowing: Flags
    """Where funding in the index currency replaces cash."""
    unfunded: Flags
    """Where funding would replace cash, but the definition has none for the index currency."""
    cash_returns: Floats
    """The day's return on cash or, where `borrowing`, on funding: c."""
    performance: Floats
    rebalance_cost: Floats
    holding_cost: Floats
    adjustment: Floats
    values: Floats
    """The index level; NaN before the base date."""


def funding_basis(rules: RiskControlDefinition, currency: str) -> float:
    leg = rules.funding_of(currency)
    return leg.basis if leg else DEFAULT_BASIS


def performance(index_type: str, x: Floats, basket_return: Floats, c: Floats) -> Floats:
    if index_type == "total return":
        return x * basket_return + (1 - x) * c
    return x * basket_return if index_type == "excess return" else x * (basket_return - c)


def rebalance_cost(timeline: Timeline, basket: FundBasket, exposure: Floats) -> Floats:
    change = exposure - exposure[previous_rows(len(exposure))]
    up, down = timeline.by_fund(lambda f, _: f.increase_fee), timeline.by_fund(lambda f, _: f.decrease_fee)
    return np.abs(change) * over_funds(np.abs(basket.drifted_weights) * np.where(change > 0, up, down))


def holding_cost(timeline: Timeline, funds: Funds, basket: FundBasket, exposure: Floats) -> Floats:
    currencies = dict(zip(timeline.ids, funds.currencies, strict=True))
    fees = timeline.by_fund(lambda fund, term: fund.holding_fee / funding_basis(term.rules, currencies[fund.id]))
    return (
        exposure[previous_rows(len(exposure))] * over_funds(np.abs(basket.opening_weights) * fees) * timeline.day_counts
    )


def level_of(
    definition: RiskControlDefinition, timeline: Timeline, funds: Funds, basket: FundBasket, e: Exposures, legs: Legs
) -> Level:
    base, count = timeline.base, len(timeline.days)
    live = np.arange(count) > base
    leveraged = live & (e.values > 1) & timeline.by_day(lambda term: term.rules.index_type == "total return")
    borrowing = leveraged & timeline.by_day(lambda term: term.rules.funding_of(definition.currency) is not None)
    lending = live & ~borrowing & timeline.by_day(lambda term: term.rules.index_type != "excess return")
    c = np.zeros(count)
    for name, counts in ((CASH, lending), (funding_in(definition.currency), borrowing)):
        leg = legs.levels(name, counts)
        c = np.where(counts, leg / leg[previous_rows(count)] - 1, c)
    x = e.earning
    earned = np.concatenate(
        [performance(term.rules.index_type, x[rows], basket.returns[rows], c[rows]) for term, rows in timeline.spans]
    )
    trading, holding = rebalance_cost(timeline, basket, e.values), holding_cost(timeline, funds, basket, e.values)
    adjustment = timeline.by_day(lambda t: t.rules.adjustment_factor / t.rules.day_basis) * timeline.day_counts
    growth = 1 + earned - trading - holding - adjustment
    values = np.append(np.full(base, np.nan), np.cumprod(np.append(definition.base_level, growth[base + 1 :])))
    return Level(borrowing, leveraged & ~borrowing, c, earned, trading, holding, adjustment, values)
