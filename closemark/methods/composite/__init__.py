"""`method = "composite"`: a GIPS composite, from its accounts' valuations."""

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.months import reach
from closemark.methods.composite.record import record_of
from closemark.methods.composite.result import CompositeResult
from closemark.methods.method import Method, Traits

__all__ = ["METHOD", "CompositeDefinition", "CompositeResult"]


def calculate(definition: CompositeDefinition, data: MarketData, through: Day) -> CompositeResult:
    return CompositeResult(definition, data, record_of(definition, data, through))


METHOD = Method(
    CompositeDefinition, reach, calculate, Traits(has_levels=False, has_constituents=False, monthly=True, gips=True)
)
