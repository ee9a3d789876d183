"""`method = "net-of-fees"`: a monthly index after a fixed fee and a performance fee."""

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.methods.method import Method, Traits
from closemark.methods.months import monthly_reach, months_through
from closemark.methods.net_of_fees.definition import NetOfFeesDefinition
from closemark.methods.net_of_fees.fees import gross_levels, underlying_series, while_in_force
from closemark.methods.net_of_fees.result import NetOfFeesResult


def reach(definition: NetOfFeesDefinition, data: MarketData, through: Day | None) -> Day | None:
    series = underlying_series(definition, data, through)
    return monthly_reach(definition, data, while_in_force(definition, series), through)


def calculate(definition: NetOfFeesDefinition, data: MarketData, through: Day) -> NetOfFeesResult:
    series = underlying_series(definition, data, through)
    months = months_through(definition, data, series.values(), through)
    return NetOfFeesResult(definition, data, gross_levels(definition, data, series, months), months)


METHOD = Method(NetOfFeesDefinition, reach, calculate, Traits(has_constituents=False, monthly=True, has_estimates=True))
