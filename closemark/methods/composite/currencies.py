"""Accounts that are kept in another currency than the composite's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Days, Flags, Floats
from closemark.market.data import MarketData
from closemark.market.fx import currency_spans, fx_rate
from closemark.market.lookups import Lookup


@dataclass(frozen=True)
class AccountRates:
    values: Floats
    """Units of the composite's currency for one of the account's; NaN where the data has no rate yet."""
    lookups: dict[str, tuple[Lookup, Flags]]
    """By currency: its FX look-up, and which cells of `values` are in that currency."""
    dates: Days

    def used(self, needed: Flags) -> list[tuple[Lookup, Flags]]:
        """Each look-up with the days on which the `needed` cells use it. Raises if a rate is missing on one."""
        used = []
        for lookup, cells in self.lookups.values():
            days = np.isin(lookup.days, self.dates[cells & needed])
            lookup.required(days)
            used += [(lookup, days)] if days.any() else []
        return used


def account_rates(data: MarketData, accounts: Sequence[str], dates: Days, currency: str) -> AccountRates:
    """The rate on each valuation's own date. `dates` has accounts across, and NaT where there is no valuation."""
    known = data.reference.attribute("currency").index.codes
    dated = ~np.isnat(dates)
    cells: dict[str, Flags] = {}
    for column, name in enumerate(accounts):
        if name in known:
            rows = np.flatnonzero(dated[:, column])
            for own, span in currency_spans(data, name, currency, dates[rows, column]):
                if own != currency and len(rows[span]):
                    if own not in cells:
                        cells[own] = np.zeros(dates.shape, bool)
                    cells[own][rows[span], column] = True
    values, lookups = np.ones(dates.shape), {}
    for own, where in sorted(cells.items()):
        days, at = np.unique(dates[where], return_inverse=True)
        lookup = fx_rate(data, own, currency, days)
        values[where], lookups[own] = lookup.values[at], (lookup, where)
    return AccountRates(values, lookups, dates)
