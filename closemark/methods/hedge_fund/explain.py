"""How a month's level and the weights after it came about."""

import numpy as np

from closemark.methods.hedge_fund.cash import CASH
from closemark.methods.hedge_fund.history import History
from closemark.methods.hedge_fund.weights import total
from closemark.results.explanation import Step, figure


def steps(history: History, month: int) -> list[Step]:
    if not month:
        return [Step("Level", [f"The base date: level = {figure(history.levels[0])}"]), *_changes(history, 0)]
    return [_funds(history, month), *_interest(history, month), _level(history, month), *_changes(history, month)]


def _source(history: History, month: int, fund: int) -> str:
    navs, data = history.navs, history.data
    if navs.written_off[month, fund]:
        return f"{navs.exits[fund].cause}, {data.origin(navs.exits[fund].delivery)}"
    series, row = navs.series[fund], navs.last_row(month, fund)
    status = "fallback: carried" if navs.carried[month, fund] else navs.status(month, fund)
    return f"{status}, of {series.dates[row]}, {data.origin(int(series.deliveries[row]))}"


def _funds(history: History, month: int) -> Step:
    navs, data, shares = history.navs, history.data, history.shares(month - 1)
    lines = ["growth = proceeds × FX / (last NAV × last FX); proceeds are the NAV with splits and distributions"]
    rows, currencies = [], set()
    for fund in np.flatnonzero(shares).tolist():
        growth = navs.growth[month, fund]
        figures = shares[fund], navs.values[month - 1, fund], navs.fx.values[month - 1, fund], navs.values[month, fund]
        terms = navs.proceeds[month, fund], navs.fx.values[month, fund], growth, shares[fund] * growth
        rows.append((navs.ids[fund], *map(figure, (*figures, *terms)), _source(history, month, fund)))
        lines += [f"The {one}, {data.origin(one.delivery)}" for one in navs.actions.get((month, fund), ())]
        currencies.add(navs.fx.currency_of(month, fund))
    lines += [f"FX: {navs.fx.lookups[name].sources(month, data)}" for name in sorted(currencies & {*navs.fx.lookups})]
    if cash := history.cash_shares[month - 1]:
        growth = history.cash_growth[month]
        causes = "; ".join(history.cash.causes[month - 1])
        rows.append((CASH, figure(cash), *[""] * 5, figure(growth), figure(cash * growth), causes))
    header = "id", "weight", "last NAV", "last FX", "NAV", "proceeds", "FX", "growth", "weight × growth", "source"
    return Step("Funds", lines, header, rows)


def _interest(history: History, month: int) -> list[Step]:
    if not (accrual := history.cash.accruals.get(month)):
        return []
    rows = [(str(accrual.days[row]), *accrual.working(row, history.data)) for row in range(1, len(accrual.days))]
    return [Step("Interest on cash", ["Its growth is the product of these."], ("day", "factor", "rate"), rows)]


def _level(history: History, month: int) -> Step:
    shares = history.shares(month - 1)
    growth = total(shares[shares > 0] * history.navs.growth[month, shares > 0])
    growth += history.cash_shares[month - 1] * history.cash_growth[month]
    lines = [
        f"Correction of {one.date}: {figure(one.amount)}, {history.data.origin(one.delivery)}. {one.note}".strip()
        for one in history.corrections.get(month, ())
    ]
    before, after = (figure(level) for level in history.levels[month - 1 : month + 1])
    lines += [
        f"level = that of {history.months.ends[month - 1]} × (Σ weight × growth + correction)",
        f"{before} × ({figure(growth)} + {figure(history.correction(month))}) = {after}",
    ]
    return Step("Level", lines)


def _changes(history: History, month: int) -> list[Step]:
    navs = history.navs
    lines = [
        f"{navs.ids[fund]} leaves for good ({one.cause})."
        for fund, one in navs.exits.items()
        if month and one.month == month and history.weights[month - 1, fund]
    ]
    lines += [f"Cash is held because of {cause}." for cause in history.cash.causes.get(month, ())]
    if review := history.reviews.get(month):
        lines.append(f"A rebalance, because of {' and '.join(review.causes)}.")
        lines.append("Every style is set to its target." if review.restored else "The styles keep their weights.")
    if not lines:
        return []
    choice = history.eligibility.choices.get(month)
    rules = (
        {one.id: f"{one.rule} {one.value and f'({one.value})'}".strip() for one in choice.verdicts()} if choice else {}
    )
    before, after = history.drifted[month], history.shares(month)
    rows = [
        (navs.ids[fund], figure(before[fund]), figure(after[fund]), rules.get(navs.ids[fund], ""))
        for fund in np.flatnonzero(before + after).tolist()
    ]
    return [Step("After the month end", lines, ("id", "weight before", "weight after", "selection"), rows)]
