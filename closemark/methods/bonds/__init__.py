"""`method = "bonds"`: the total return of bonds, linkers and bills, weighted by market value."""

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.market.exchanges import priced_through
from closemark.methods.bonds.definition import BondsDefinition
from closemark.methods.bonds.history import history_of, planned
from closemark.methods.bonds.result import BondsResult
from closemark.methods.bonds.universe import bond_ids
from closemark.methods.method import Method
from closemark.schedules.rebalances import RebalanceDays


def reach(definition: BondsDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day on which any bond of the universe has a price."""
    return priced_through(data, bond_ids(definition, data), data.calendar(definition), through)


def calculate(definition: BondsDefinition, data: MarketData, through: Day) -> BondsResult:
    return BondsResult(definition, data, history_of(definition, data, through))


def rebalance_days(definition: BondsDefinition, data: MarketData, last: Day) -> RebalanceDays:
    return RebalanceDays.after_the_first(planned(definition, data, last))


METHOD = Method(BondsDefinition, reach, calculate, rebalance_days=rebalance_days)
