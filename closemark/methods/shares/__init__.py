"""`method = "shares"`: a basket whose level is the value of the shares that it holds."""

from closemark.base.arrays import Day, to_day
from closemark.market.data import MarketData
from closemark.methods.method import Method
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.reach import reach, require_base_date
from closemark.methods.shares.result import SharesResult
from closemark.methods.shares.targets import planned_rebalances
from closemark.schedules.rebalances import RebalanceDays


def calculate(definition: SharesDefinition, data: MarketData, through: Day) -> SharesResult:
    if through < to_day(definition.base_date):
        require_base_date(definition, data)
    return SharesResult(Basket(definition, data, definition.reads_through(through)), through)


def rebalance_days(definition: SharesDefinition, data: MarketData, last: Day) -> RebalanceDays:
    planned = planned_rebalances(definition, data, data.calendar(definition), last)
    return RebalanceDays(frozenset(one.day for one in planned[1:]) - {to_day(definition.base_date)})


METHOD = Method(SharesDefinition, reach, calculate, rebalance_days=rebalance_days)
