"""A bond index's level, step by step."""

import numpy as np

from closemark.base.arrays import ONE_DAY
from closemark.methods.bonds.history import BondsHistory
from closemark.methods.bonds.universe import BondUniverse
from closemark.methods.bonds.valuation import Valuation
from closemark.results.explanation import Step, base_date_step, figure

_VALUE = "market value = amount × (clean + accrued) / 100 × index ratio × FX"


def steps_of(history: BondsHistory, row: int) -> list[Step]:
    """The steps that explain one day's level. `row` is an index into the universe's days."""
    universe, period, after = history.universe, history.period_into(row), history.period_after(row)
    if row == history.base_row:
        return [base_date_step(history.levels[row]), _rebalance(universe, after)]
    start = period.rows.start
    at = row - start
    total = f"({figure(period.market_values[at].sum())} + {figure(period.cash[at])})"
    lines = [
        f"level = the level of {universe.days[start]} × (market value + cash) / the market value after that rebalance",
        f"{figure(history.levels[start])} × {total} / {figure(period.totals[0])} = {figure(history.levels[row])}",
    ]
    steps = [_bonds(universe, period, at, "Bonds", []), _cash(universe, period, at), Step("Level", lines)]
    return steps if after is period else [*steps, _rebalance(universe, after)]


def _bonds(universe: BondUniverse, period: Valuation, at: int, heading: str, lines: list[str]) -> Step:
    members, row, cells = period.members, period.rows.start + at, []
    for place in np.flatnonzero(period.priced[at] & ~period.sold[at]).tolist():
        column = int(members.columns[place])
        figures = period.clean, period.accrued, period.ratios, period.fx, period.market_values
        sources = universe.closes.source(row, column, universe.data), _accrued_source(universe, period, at, place)
        numbers = [figure(members.amounts[place]), *(figure(cell[at, place]) for cell in figures)]
        cells.append([universe.ids[column], *numbers, *sources])
    header = "id", "amount", "clean", "accrued", "index ratio", "FX", "market value", "close from", "accrued from"
    settlement = universe.settlements(universe.days[row : row + 1], members.rebalance.rules.settlement_lag)[0]
    currencies = {universe.fx.currency_of(row, column) for column in members.columns} & universe.fx.lookups.keys()
    rates = [f"FX from {name}: {universe.fx.lookups[name].sources(row, universe.data)}" for name in sorted(currencies)]
    return Step(heading, [*lines, _VALUE, f"Interest is accrued to {settlement}.", *rates], header, cells)


def _accrued_source(universe: BondUniverse, period: Valuation, at: int, place: int) -> str:
    terms = period.members.terms
    if not np.isnan(universe.delivered_accrued[period.rows.start + at, period.members.columns[place]]):
        return "delivered with the close"
    if not terms.coupon[place]:
        return "no coupon"
    periods = period.accrued[at, place] / terms.payment[place]
    day = universe.days[period.rows.start + at :][:1]
    settlement = universe.settlements(day, period.members.rebalance.rules.settlement_lag)
    now, tomorrow = terms.time_of(np.stack([settlement, settlement + ONE_DAY]))[:, place]
    length = round(1 / (tomorrow - now))  # days in this coupon period
    return f"{figure(terms.coupon[place])} / {terms.frequency[place]} × {periods * length:.9g} / {length} days"


def _cash(universe: BondUniverse, period: Valuation, at: int) -> Step:
    cells = []
    for day, place in np.argwhere((period.receipts[: at + 1] != 0) | period.sold[: at + 1]).tolist():
        row, column = period.rows.start + day, int(period.members.columns[place])
        coupon, ratio = period.coupons[day, place], period.ratios[day, place]
        payments = [(f"coupon of {figure(coupon)} × index ratio {figure(ratio)}", coupon * ratio)] if coupon else []
        if period.principal[day, place]:
            payments.append(("redemption", period.principal[day, place]))
        if period.sold[day, place]:
            price = f"({figure(period.clean[day, place])} + {figure(period.accrued[day, place])}) × {figure(ratio)}"
            source = universe.closes.source(row, column, universe.data)
            payments.append((f"removed at {price}, from {source}", period.dirty[day, place]))
        amount, fx = period.members.amounts[place], period.fx[day, place]
        for cause, paid in payments:
            numbers = map(figure, (amount, paid, fx, amount * paid / 100 * fx))
            cells.append([str(universe.days[row]), universe.ids[column], *numbers, cause])
    line = "cash = amount × payment / 100 × FX, held without interest" if cells else "None since the last rebalance."
    return Step("Cash", [line], ("date", "id", "amount", "payment", "FX", "cash", "cause"), cells)


def _rebalance(universe: BondUniverse, period: Valuation) -> Step:
    members, rebalance = period.members, period.members.rebalance
    changes = {
        "Additions": members.choice.chosen & ~members.before,
        "Deletions": members.before & ~members.choice.chosen,
    }
    lines = [
        f"Because of {rebalance.cause}, with the members and amounts of {rebalance.reference_day}.",
        *(f"{name}: {', '.join(universe.names[who]) or 'none'}." for name, who in changes.items()),
        f"The market value after it is {figure(period.totals[0])}, and no cash is left.",
    ]
    return _bonds(universe, period, 0, "Rebalance after the close", lines)
