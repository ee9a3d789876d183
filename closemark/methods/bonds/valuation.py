"""What one rebalance's members are worth on each day until the next, with the cash that they have paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Flags, Floats
from closemark.methods.bonds.members import BondMembers
from closemark.methods.bonds.universe import BondUniverse


@dataclass(frozen=True)
class Valuation:
    """Bond holdings between two rebalances, with days down and members across.

    Prices and payments are per 100 of face, in each member's currency.
    """

    members: BondMembers
    rows: slice
    """The period's rows among the universe's days. The members are bought at the close of the first."""
    priced: Flags
    """Whether the member's close counts: it has not been redeemed, nor removed on an earlier day."""
    sold: Flags
    """True on a removed member's last day, when it is sold for cash."""
    clean: Floats
    accrued: Floats
    """Accrued interest as delivered, or else as `accrued_by_terms` works it out."""
    accrued_by_terms: Floats
    ratios: Floats
    """Index ratios for inflation; 1 for a nominal bond."""
    fx: Floats
    coupons: Floats
    """The coupon due on each day, before inflation."""
    principal: Floats
    """The principal repaid on each day, after inflation."""

    @cached_property
    def dirty(self) -> Floats:
        """The clean price plus accrued interest, after inflation."""
        return (self.clean + self.accrued) * self.ratios

    @cached_property
    def market_values(self) -> Floats:
        """The value of what is still held after each close, in the index's currency."""
        return self._in_money(self.dirty, self.priced & ~self.sold)

    @cached_property
    def receipts(self) -> Floats:
        """Each day's coupons, redemptions and sales, in the index's currency at that day's rate."""
        paid = self.coupons * self.ratios + self.principal + np.where(self.sold, self.dirty, 0)
        return self._in_money(paid, paid != 0)

    @cached_property
    def cash(self) -> Floats:
        """The cash balance on each day, in the index's currency. It earns no interest."""
        return self.receipts.sum(axis=1).cumsum()

    @cached_property
    def totals(self) -> Floats:
        return self.market_values.sum(axis=1) + self.cash

    def _in_money(self, per_hundred: Floats, counts: Flags) -> Floats:
        # In C order a row is summed in the same way however many rows there are.
        return np.ascontiguousarray(np.where(counts, self.members.amounts * per_hundred / 100 * self.fx, 0))


def valuation_of(universe: BondUniverse, members: BondMembers, rows: slice) -> Valuation:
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


def insolvent(universe: BondUniverse, members: BondMembers) -> Flags:
    """Which members leave through an insolvency. Such a bond trades flat, without accrued interest."""
    defaults = universe.actions.of_type("insolvency")
    return np.isin(members.columns, defaults.columns[defaults.dates == universe.last_days[defaults.columns]])
