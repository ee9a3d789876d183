"""All of the firm's accounts at the months' ends, whether in a composite or not."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints
from closemark.calendars.months import month_of
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup
from closemark.methods.composite.account_months import AccountMonths
from closemark.methods.composite.currencies import account_rates
from closemark.methods.composite.months import CompositeMonths
from closemark.methods.composite.register import AccountRegister
from closemark.methods.composite.statistics import money


@dataclass(frozen=True)
class FirmAssets:
    """The accounts behind the firm's assets: the months in `rows` down, all of the firm's accounts across."""

    rows: Ints
    """The months that have a firm assets figure, as rows of the record."""
    names: list[str]
    values: Floats
    """Each account's value, restricted holdings included, in the composite's currency."""
    counted: Flags
    unvalued: Flags
    """Accounts that would count, and that held money when last valued, but have no valuation in the month."""
    lookups: list[tuple[Lookup, Flags]]

    def counts(self, name: str, row: int) -> bool:
        return bool(self.counted[self.rows == row, self.names.index(name)].any())

    def total(self, row: int) -> float:
        at = int(np.searchsorted(self.rows, row))
        return money(self.values[at, self.counted[at]])


def firm_assets(
    data: MarketData, firm: AccountMonths, register: AccountRegister, months: CompositeMonths, rows: Ints
) -> FirmAssets:
    names, ends = list(firm.index.codes), months.ends[rows]
    latest, state_rows = firm.index.latest(names, ends), register.index.latest(names, ends)
    valued_on, values = firm.rows.valued_on[latest], firm.rows.value[latest]
    valued = month_of(valued_on) == months.names[rows, None]
    every_account = np.array([months.rules[row].firm_assets == "all" for row in rows])[:, None]
    eligible = ~register.rows.closed[state_rows] & (register.rows.discretionary[state_rows] | every_account)
    rates = account_rates(data, names, valued_on, months.definition.currency)
    counted = eligible & valued
    return FirmAssets(
        rows, names, values * rates.values, counted, eligible & ~valued & (values > 0), rates.used(counted)
    )
