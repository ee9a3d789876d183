"""`method = "risk-control"`: volatility-target indices on funds."""

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.methods.method import Method
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.history import history_of
from closemark.methods.risk_control.result import RiskControlResult
from closemark.methods.risk_control.schedules import rebalance_days
from closemark.methods.risk_control.terms import terms_of
from closemark.methods.risk_control.timeline import navs_of


def reach(definition: RiskControlDefinition, data: MarketData, through: Day | None) -> Day | None:
    """Any date can be reached, since a day without its NAVs is no calculation day. The result reports such days."""
    navs = navs_of(terms_of(definition, data)[0], data)
    latest = max((series.dates[-1] for series in navs.values() if len(series)), default=None)
    return latest if latest is None or through is None else through


def calculate(definition: RiskControlDefinition, data: MarketData, through: Day) -> RiskControlResult:
    return RiskControlResult(history_of(definition, data, through))


METHOD = Method(RiskControlDefinition, reach, calculate, rebalance_days=rebalance_days)
