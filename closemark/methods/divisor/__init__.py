"""`method = "divisor"`: an equity index whose level is its members' value over a divisor."""

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.methods.divisor.definition import DivisorDefinition
from closemark.methods.divisor.history import DivisorHistory
from closemark.methods.divisor.result import DivisorResult
from closemark.methods.method import Method
from closemark.portfolio.candidates import last_priced_day


def calculate(definition: DivisorDefinition, data: MarketData, through: Day) -> DivisorResult:
    return DivisorResult(DivisorHistory(definition, data, through))


METHOD = Method(DivisorDefinition, last_priced_day, calculate)
