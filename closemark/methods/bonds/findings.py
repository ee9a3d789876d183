"""What can be wrong with index ratios, delivered accrued interest and the price of a bond in default."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import Flags, to_date
from closemark.methods.bonds.history import BondsHistory
from closemark.methods.bonds.universe import BondUniverse
from closemark.methods.bonds.valuation import Valuation, insolvent
from closemark.results.findings import Finding, Outcome, acceptance


def bond_findings(history: BondsHistory) -> list[Finding]:
    universe = history.universe
    without_ratio = ~(universe.delivered("index_ratio") > 0) & universe.closes.observed & (universe.index_ratios != 1)
    found = [
        finding
        for period in history.periods
        for finding in (
            *_missing_ratios(universe, period, without_ratio),
            *_ratio_moves(universe, period),
            *_accrued_mismatches(universe, period),
            *_unpriced_defaults(universe, period),
        )
    ]
    return list({(one.kind, one.date, one.id): one for one in found}.values())  # periods share their end days


def _finding(
    universe: BondUniverse, period: Valuation, at: tuple[int, int], kind: str, outcome: Outcome, what: str, advice: str
) -> Finding:
    row, column = period.rows.start + at[0], period.members.columns[at[1]]
    name, day = universe.ids[column], universe.days[row]
    delivery = int(universe.closes.series[column].deliveries[universe.closes.rows_used(column)[row]])
    remedies = (acceptance(kind, name, day),)
    message = f"On {day}, {name} has {what}."
    return Finding(kind, outcome, message, to_date(day), name, advice=advice, remedies=remedies, delivery=delivery)


def _missing_ratios(universe: BondUniverse, period: Valuation, without_ratio: Flags) -> Iterator[Finding]:
    for at in map(tuple, np.argwhere(period.priced & without_ratio[period.rows][:, period.members.columns])):
        what = f"a close but no index ratio above zero, so its last one, {period.ratios[at]:.10g}, is used"
        yield _finding(universe, period, at, "missing_index_ratio", "warn", what, "Load the row with its index_ratio.")


def _ratio_moves(universe: BondUniverse, period: Valuation) -> Iterator[Finding]:
    limit = period.members.rebalance.rules.checks.index_ratio_move.limit
    counted = (period.priced | (period.principal > 0))[1:]
    for row, place in np.argwhere(counted & (np.abs(period.ratios[1:] / period.ratios[:-1] - 1) > limit)):
        before, now = period.ratios[row : row + 2, place]
        what = f"an index ratio of {now:.10g} after {before:.10g}, a move of more than {100 * limit:g}%"
        advice = "Load a corrected ratio. Where the earlier rows had none, load those too."
        yield _finding(universe, period, (row + 1, place), "index_ratio_move", "hold", what, advice)


def _accrued_mismatches(universe: BondUniverse, period: Valuation) -> Iterator[Finding]:
    """Delivered accrued interest that the terms contradict. If it resets on the wrong day, the level jumps."""
    members = period.members
    limits = members.rebalance.rules.checks.accrued_mismatch.limit * members.terms.payment
    differs = np.abs(period.accrued - period.accrued_by_terms) > limits
    for at in map(tuple, np.argwhere(differs & period.priced & ~period.sold)):
        what = (
            f"delivered accrued interest of {period.accrued[at]:.10g}, "
            f"where its terms give {period.accrued_by_terms[at]:.10g}"
        )
        advice = "Compare settlement_lag with that of the price source, and check the coupon, frequency and dates."
        yield _finding(universe, period, at, "accrued_mismatch", "hold", what, advice)


def _unpriced_defaults(universe: BondUniverse, period: Valuation) -> Iterator[Finding]:
    stale = period.sold & ~universe.closes.observed[period.rows][:, period.members.columns]
    for at in map(tuple, np.argwhere(stale & insolvent(universe, period.members))) if stale.any() else ():
        what = f"defaulted with neither a close nor a price, and leaves at its last close, {period.clean[at]:.10g}"
        advice = "Load the insolvency again with a price, which may be 0."
        yield _finding(universe, period, at, "insolvency_without_price", "hold", what, advice)
