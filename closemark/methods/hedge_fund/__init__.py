"""`method = "hedge-fund"`: a monthly index of funds in several styles, before fees."""

from closemark.base.arrays import Day
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.hedge_fund.definition import HedgeFundDefinition
from closemark.methods.hedge_fund.eligibility import fund_ids
from closemark.methods.hedge_fund.history import HedgeFundHistory, planned_rebalances
from closemark.methods.hedge_fund.navs import fund_navs
from closemark.methods.hedge_fund.result import HedgeFundResult
from closemark.methods.method import Method, Traits
from closemark.methods.months import monthly_reach, months_through
from closemark.schedules.rebalances import RebalanceDays


def reach(definition: HedgeFundDefinition, data: MarketData, through: Day | None) -> Day | None:
    ids = fund_ids(definition, data)
    if not ids and data.keys("prices"):
        raise CalculationError(f"{definition.id} has no funds. Load reference data that gives each fund a `style`.")
    return monthly_reach(definition, data, data.series("prices", ids).values(), through)


def calculate(definition: HedgeFundDefinition, data: MarketData, through: Day) -> HedgeFundResult:
    ids = fund_ids(definition, data)
    series = data.series("prices", ids)
    months = months_through(definition, data, series.values(), through)
    navs = fund_navs(data, ids, series, months, definition.currency)
    return HedgeFundResult(HedgeFundHistory(definition, data, navs, months))


def rebalance_days(definition: HedgeFundDefinition, data: MarketData, last: Day) -> RebalanceDays:
    return RebalanceDays.after_the_first(planned_rebalances(definition, data, last))


METHOD = Method(
    HedgeFundDefinition, reach, calculate, Traits(monthly=True, has_estimates=True), rebalance_days=rebalance_days
)
