"""`method = "composite"`: a GIPS composite, from its accounts' valuations."""

from closemark.arrays import Day
from closemark.market.data import MarketData
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.months import reach
from closemark.methods.composite.record import record_of
from closemark.methods.composite.result import CompositeResult
from closemark.methods.registry import Method

__all__ = ["METHOD", "CompositeDefinition", "CompositeResult"]


def calculate(definition: CompositeDefinition, data: MarketData, through: Day) -> CompositeResult:
    return CompositeResult(definition, data, record_of(definition, data, through))


METHOD = Method(CompositeDefinition, reach, calculate)
