"""`method = "divisor"`: an equity index whose level is its members' value over a divisor."""

from closemark.base.arrays import Day, to_day
from closemark.market.data import MarketData
from closemark.methods.divisor.definition import DivisorDefinition
from closemark.methods.divisor.history import DivisorHistory
from closemark.methods.divisor.plan import plan_of
from closemark.methods.divisor.result import DivisorResult
from closemark.methods.method import Method
from closemark.portfolio.candidates import candidate_ids, last_priced_day
from closemark.schedules.rebalances import RebalanceDays


def calculate(definition: DivisorDefinition, data: MarketData, through: Day) -> DivisorResult:
    return DivisorResult(DivisorHistory(definition, data, through))


def rebalance_days(definition: DivisorDefinition, data: MarketData, last: Day) -> RebalanceDays:
    plan = plan_of(definition, data, candidate_ids(definition, data), last)
    return RebalanceDays(frozenset(plan.regular) - {to_day(definition.base_date)}, frozenset(plan.special))


METHOD = Method(DivisorDefinition, last_priced_day, calculate, rebalance_days=rebalance_days)
