"""`method = "bonds"`: the total return of bonds, linkers and bills, weighted by market value."""

from closemark.base.arrays import Day
from closemark.market.data import MarketData
from closemark.market.exchanges import priced_through
from closemark.methods.bonds.definition import BondsDefinition
from closemark.methods.bonds.history import history_of
from closemark.methods.bonds.result import BondsResult
from closemark.methods.bonds.universe import bond_ids
from closemark.methods.method import Method


def reach(definition: BondsDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day on which any bond of the universe has a price."""
    return priced_through(data, bond_ids(definition, data), data.calendar(definition), through)


def calculate(definition: BondsDefinition, data: MarketData, through: Day) -> BondsResult:
    return BondsResult(definition, data, history_of(definition, data, through))


METHOD = Method(BondsDefinition, reach, calculate)
