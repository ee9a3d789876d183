"""How a month's level and the weights after it came about."""

import numpy as np

from closemark.kinds.actions import CASH_ACTIONS
from closemark.methods.hedge_fund.cash import CASH
from closemark.methods.hedge_fund.events import in_force
from closemark.methods.hedge_fund.history import FundRebalance, HedgeFundHistory
from closemark.methods.hedge_fund.weights import style_weights, total
from closemark.results.explanation import Step, base_date_step, figure


def steps(history: HedgeFundHistory, month: int) -> list[Step]:
    if not month:
        return [base_date_step(history.levels[0]), *_changes(history, 0)]
    return [_funds(history, month), *_interest(history, month), _level(history, month), *_changes(history, month)]


def _source(history: HedgeFundHistory, month: int, fund: int) -> str:
    navs, data = history.navs, history.data
    if navs.written_off[month, fund]:
        return f"{navs.exits[fund].cause}, {data.origin(navs.exits[fund].delivery)}"
    series, row = navs.series[fund], navs.last_row(month, fund)
    status = "fallback: carried" if navs.carried[month, fund] else navs.status(month, fund)
    return f"{status}, of {series.dates[row]}, {data.origin(int(series.deliveries[row]))}"


def _funds(history: HedgeFundHistory, month: int) -> Step:
    navs, data, shares = history.navs, history.data, history.shares(month - 1)
    lines = ["growth = proceeds × FX / (last NAV × last FX); proceeds are the NAV with splits and distributions"]
    rows, currencies = [], set()
    for fund in np.flatnonzero(shares).tolist():
        growth = navs.growth[month, fund]
        figures = shares[fund], navs.values[month - 1, fund], navs.fx.values[month - 1, fund], navs.values[month, fund]
        terms = navs.proceeds[month, fund], navs.fx.values[month, fund], growth, shares[fund] * growth
        rows.append((navs.ids[fund], *map(figure, (*figures, *terms)), _source(history, month, fund)))
        actions = sorted(navs.actions.get((month, fund), ()), key=lambda one: (one.date, one.type in CASH_ACTIONS))
        lines += [f"The {one}, {data.origin(one.delivery)}" for one in actions]
        currencies.add(navs.fx.currency_of(month, fund))
    lines += [f"FX: {navs.fx.lookups[name].sources(month, data)}" for name in sorted(currencies & {*navs.fx.lookups})]
    if cash := history.cash_shares[month - 1]:
        growth = history.cash_growth[month]
        causes = "; ".join(history.cash.causes[month - 1])
        rows.append((CASH, figure(cash), *[""] * 5, figure(growth), figure(cash * growth), causes))
    header = "id", "weight", "last NAV", "last FX", "NAV", "proceeds", "FX", "growth", "weight × growth", "source"
    return Step("Funds", lines, header, rows)


def _interest(history: HedgeFundHistory, month: int) -> list[Step]:
    if not (accrual := history.cash.accruals.get(month)):
        return []
    rows = [(str(accrual.days[row]), *accrual.working(row, history.data)) for row in range(1, len(accrual.days))]
    return [Step("Interest on cash", ["Its growth is the product of these."], ("day", "factor", "rate"), rows)]


def _level(history: HedgeFundHistory, month: int) -> Step:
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


def _changes(history: HedgeFundHistory, month: int) -> list[Step]:
    navs = history.navs
    lines = [
        f"{navs.ids[fund]} leaves for good ({one.cause})."
        for fund, one in navs.exits.items()
        if month and one.month == month and history.weights[month - 1, fund]
    ]
    lines += [f"Cash is held because of {cause}." for cause in history.cash.causes.get(month, ())]
    before, after = history.drifted[month], history.shares(month)
    if review := history.reviews.get(month):
        lines.append(f"A rebalance, because of {' and '.join(review.causes)}.")
    if not lines:
        return []
    choice = history.eligibility.choices.get(month)
    rules = (
        {one.id: f"{one.rule} {one.value and f'({one.value})'}".strip() for one in choice.verdicts()} if choice else {}
    )
    rows = [
        (navs.ids[fund], figure(before[fund]), figure(after[fund]), rules.get(navs.ids[fund], ""))
        for fund in np.flatnonzero(before + after).tolist()
    ]
    changes = Step("After the month end", lines, ("id", "weight before", "weight after", "selection"), rows)
    if review is None or not review.has_steps:
        return [changes]
    return [changes, _styles(history, month, review), *_steps(history, month, review)]


def _styles(history: HedgeFundHistory, month: int, review: FundRebalance) -> Step:
    rules, names, styles = review.rules, history.style_names, history.styles[month]
    limits = f"more than {figure(rules.style_tolerance)} from its target, or above {figure(rules.style_cap)}"
    if not month:
        line = "Every style is set to its target, which its funds share equally."
    elif review.restored:
        line = f"Every style is set to its target, since after step 1 one of them is {limits}."
    else:
        line = f"The styles keep their weights, since after step 1 none is {limits}."
    counts = np.bincount(styles[review.after_step_1 > 0], minlength=len(names))
    shares = style_weights(review.after_step_1, styles, len(names))
    rows = [
        (name, str(count), figure(share) if month else "", figure(rules.styles.get(name, 0.0)))
        for name, count, share in zip(names, counts, shares, strict=True)
    ]
    return Step("Styles", [line], ("style", "funds", "after step 1", "target"), rows)


def _steps(history: HedgeFundHistory, month: int, review: FundRebalance) -> list[Step]:
    """The steps of a rebalance, shown as weights among the funds, without cash."""
    if not month:
        return []
    held = np.flatnonzero(history.weights[month]).tolist()
    entrants = "each entrant gets the mean weight of its style's remaining members, and " if review.selected else ""
    lines = [
        f"Step 1: {entrants}the funds' weights are scaled to a sum of 1",
        "Step 2: " + ("weight × its style's target / its style's weight" if review.restored else "no change"),
    ]
    if bounds := review.rules.fund_bounds:
        low, high = (f"{figure(bound)} / {len(held)} = {figure(bound / len(held))}" for bound in bounds)
        lines.append(f"Step 3: weight × the one λ that keeps its style's weight, but at least {low} and at most {high}")
        lines += [f"No λ does that for {name}, so its funds share equally." for name in review.unbounded]
        exemptions = in_force(history.data, "exempt", history.months.ends[month])
        lines += [f"{one.id} is not clipped, by {one}." for one in exemptions]
    rows = []
    for fund in held:
        first, second, third = review.after_step_1[fund], review.after_step_2[fund], history.weights[month, fund]
        style = history.style_names[history.styles[month, fund]]
        rows.append((history.navs.ids[fund], style, *map(figure, (first, second, third / second, third))))
    header = "id", "style", "after step 1", "after step 2", "× λ, or to a bound", "after step 3"
    return [Step("The rebalance's steps", lines, header, rows)]
