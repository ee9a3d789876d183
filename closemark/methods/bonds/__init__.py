"""`method = "bonds"`: the total return of bonds, linkers and bills, weighted by market value."""

from closemark.arrays import ONE_DAY, Day
from closemark.market.data import MarketData
from closemark.market.exchanges import priced_through
from closemark.methods.bonds.definition import BondsDefinition
from closemark.methods.bonds.history import history_of
from closemark.methods.bonds.result import BondsResult
from closemark.methods.bonds.universe import bond_ids
from closemark.methods.registry import Method


def reach(definition: BondsDefinition, data: MarketData, through: Day | None) -> Day | None:
    """Up to the first calculation day for which no bond has a price. Bonds keep no stock exchange's holidays."""
    calendar = data.calendar(definition)
    last = priced_through(data, bond_ids(definition, data), calendar, None)
    if last is None or through is None:
        return last
    return through if through <= last else min(through, calendar.shift(last, 1) - ONE_DAY)


def calculate(definition: BondsDefinition, data: MarketData, through: Day) -> BondsResult:
    return BondsResult(definition, data, history_of(definition, data, through))


METHOD = Method(BondsDefinition, reach, calculate)
