"""What one rebalance's members are worth on each day until the next, with the cash that they have paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Flags, Floats
from closemark.methods.bonds.members import Members
from closemark.methods.bonds.universe import BondUniverse


@dataclass(frozen=True)
class Valuation:
    """Days down, members across. Prices and payments are per 100 of face, in each member's currency."""

    members: Members
    rows: slice
    """Its days among the universe's. The members are bought at the close of the first."""
    priced: Flags
    """Whether the member's close counts: it has not been redeemed, nor removed on an earlier day."""
    sold: Flags
    """On a removed member's last day."""
    clean: Floats
    accrued: Floats
    accrued_by_terms: Floats
    ratios: Floats
    fx: Floats
    coupons: Floats
    """Due on that day, before inflation."""
    principal: Floats
    """Repaid on that day, after inflation."""

    @cached_property
    def dirty(self) -> Floats:
        """After inflation."""
        return (self.clean + self.accrued) * self.ratios

    @cached_property
    def market_values(self) -> Floats:
        """In the index's currency, of what is still held after each close."""
        return self._in_money(self.dirty, self.priced & ~self.sold)

    @cached_property
    def receipts(self) -> Floats:
        """Each day's coupons, redemptions and sales, in the index's currency at that day's rate."""
        paid = self.coupons * self.ratios + self.principal + np.where(self.sold, self.dirty, 0)
        return self._in_money(paid, paid != 0)

    @cached_property
    def cash(self) -> Floats:
        """Each day's balance. It earns nothing."""
        return self.receipts.sum(axis=1).cumsum()

    @cached_property
    def totals(self) -> Floats:
        return self.market_values.sum(axis=1) + self.cash

    def _in_money(self, per_hundred: Floats, counts: Flags) -> Floats:
        # In C order a row is summed in the same way however many rows there are.
        return np.ascontiguousarray(np.where(counts, self.members.amounts * per_hundred / 100 * self.fx, 0))


def valuation_of(universe: BondUniverse, members: Members, rows: slice) -> Valuation:
    rules, terms, columns = members.rebalance.rules, members.terms, members.columns
    days = universe.days[rows]
    clean, ratios, fx, delivered = (
        cells[rows][:, columns]
        for cells in (universe.closes.values, universe.index_ratios, universe.fx.values, universe.delivered_accrued)
    )
    settlements = universe.settlements(days, rules.settlement_lag)
    by_terms, coupons = terms.interest(settlements)
    matured, removed = settlements[:, None] >= terms.maturity, days[:, None] >= universe.last_days[columns]
    owned = np.vstack([np.ones(len(columns), bool), ~(matured | removed)[:-1]])  # as each day opens
    priced = owned & ~matured
    sold = priced & removed
    accrued = np.where(np.isnan(delivered), by_terms, delivered)
    if sold.any():
        accrued[sold & (insolvent(universe, members) | (clean == 0))] = 0
    repaid = 100 * (np.maximum(ratios, 1) if rules.deflation_floor else ratios)
    payments = np.where(owned, coupons, 0), np.where(owned & matured, repaid, 0)
    return Valuation(members, rows, priced, sold, clean, accrued, by_terms, ratios, fx, *payments)


def insolvent(universe: BondUniverse, members: Members) -> Flags:
    """A bond in default trades flat: its price is all that a holder gets."""
    defaults = universe.actions.of_type("insolvency")
    return np.isin(members.columns, defaults.columns[defaults.dates == universe.last_days[defaults.columns]])
