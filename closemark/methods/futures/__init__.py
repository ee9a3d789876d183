"""`method = "futures"`: the excess return of a futures position that rolls from one contract to the next."""

import re

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.market.exchanges import priced_through
from closemark.methods.futures.contracts import MONTH_CODES
from closemark.methods.futures.definition import FuturesDefinition
from closemark.methods.futures.position import futures_position, roll_days
from closemark.methods.futures.result import FuturesResult
from closemark.methods.method import Method


def reach(definition: FuturesDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day on which any contract of the root has a price."""
    roots = tuple({rules.root for _, rules in definition.eras})
    contract = re.compile(rf"({'|'.join(map(re.escape, roots))})[{MONTH_CODES}]\d{{4}}")
    ids = [name for name in data.keys("prices") if name.startswith(roots) and contract.fullmatch(name)]
    return priced_through(data, ids, data.calendar(definition), through)


def calculate(definition: FuturesDefinition, data: MarketData, through: Day) -> FuturesResult:
    return FuturesResult(definition, data, futures_position(definition, data, through))


METHOD = Method(FuturesDefinition, reach, calculate, rebalance_days=roll_days)
