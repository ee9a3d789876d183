"""One day's level, in steps that a person can redo."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import latest_rows
from closemark.kinds.actions import CASH_ACTIONS, SHARE_CHANGES
from closemark.methods.risk_control.components import at_spot
from closemark.methods.risk_control.funds import withholding_on
from closemark.methods.risk_control.history import RiskControlHistory
from closemark.methods.risk_control.legs import CASH, funding_in
from closemark.methods.risk_control.risk_steps import cost_step, exposure_step, level_step, volatility_step
from closemark.methods.risk_control.sections import Fund
from closemark.results.explanation import Explanation, Step, base_date_step, figure, level_title


def explanation_of(history: RiskControlHistory, row: int) -> Explanation:
    """How a day's level came about. `row` counts from the basket's start."""
    definition, timeline = history.definition, history.timeline
    title = level_title(definition.id, timeline.days[row], history.level.values[row], definition.decimals)
    risk = [volatility_step(history, row), exposure_step(history, row)]
    if row == timeline.base:
        return Explanation(title, [*risk, base_date_step(definition.base_level)])
    inputs = [_fund_step(history, row), *_fx_step(history, row), *_leg_steps(history, row)]
    basket = [_component_step(history, row), _basket_step(history, row)]
    return Explanation(title, [*inputs, *basket, *risk, cost_step(history, row), level_step(history, row)])


def _held(history: RiskControlHistory, row: int) -> list[tuple[int, Fund]]:
    return [(history.timeline.ids.index(fund.id), fund) for fund in history.timeline.term_at(row).funds]


def _fund_step(history: RiskControlHistory, row: int) -> Step:
    funds, days, data = history.funds, history.timeline.days, history.data
    lines = [f"N = N of {days[row - 1]} × (NAV × units + dividends after withholding) / NAV of {days[row - 1]}"]
    table = []
    for place, fund in _held(history, row):
        for action in (
            data.actions.of([fund.id]).between(days[row - 1], days[row]).of_type(*SHARE_CHANGES, *CASH_ACTIONS)
        ):
            tax = f", withholding {withholding_on(fund, days[row : row + 1])[0]:g}" if action.cash else ""
            lines.append(f"{action}{tax}, {data.origin(action.delivery)}")
        if not funds.closes.observed[row - 1, place]:
            lines.append(f"{fund.id} enters at a {funds.closes.source(row - 1, place, data)}")
        navs, total_returns = funds.closes.values[row - 1 : row + 1, place], funds.total_returns[place]
        figures = *navs, funds.splits[place, row], funds.dividends[place, row], *100 * total_returns[row - 1 : row + 1]
        table.append([fund.id, funds.currencies[place], *map(figure, figures), funds.closes.source(row, place, data)])
    header = "fund", "currency", "NAV before", "NAV", "units", "dividends", "N before", "N", "source"
    return Step("Fund total returns", lines, header, table)


def _fx_step(history: RiskControlHistory, row: int) -> Iterator[Step]:
    rules, wanted = history.timeline.term_at(row).rules, set()
    for place, _ in _held(history, row):
        currency, reset = history.funds.currencies[place], int(history.components[place].reset_rows[row])
        wanted |= {(currency, "", reset), (currency, "", row)}
        wanted |= {(currency, rules.fx_tenor or "", reset)} if rules.hedges(currency) else set()
    table = []
    for currency, tenor, at in sorted(wanted):
        if (currency, tenor) in history.fx.used:
            lookup = history.fx.used[currency, tenor][0]
            source = lookup.source(at, history.data)
            table.append([lookup.name, str(lookup.days[at]), figure(lookup.values[at]), source])
    if table:
        yield Step("FX rates", header=("pair", "date", "rate", "source"), rows=table)


def _leg_steps(history: RiskControlHistory, row: int) -> Iterator[Step]:
    for name, leg in sorted(history.legs.used.items()):
        if not leg.counts[row]:
            continue
        accrual, lines = leg.accrual, []
        before, now = latest_rows(accrual.days, history.timeline.days[row - 1 : row + 1])
        for at in range(before + 1, now + 1):
            growth, source = accrual.working(at, history.data)
            levels = [figure(100 * level) for level in accrual.levels[at - 1 : at + 1]]
            lines.append(f"{accrual.days[at]}: {levels[0]} × {growth} = {levels[1]}; in per cent a year, {source}")
        yield Step("Cash" if name == CASH else f"Funding in {name.partition('.')[2]}", lines)


def _component_step(history: RiskControlHistory, row: int) -> Step:
    rules, days = history.timeline.term_at(row).rules, history.timeline.days
    lines = [
        "IC = IC at the reset × " + ("f × n" if at_spot(rules) else "(1 + f × (n − u) + carry)"),
        "n, f and u are the growth of N, the FX rate and funding since the reset",
    ]
    table = []
    for place, fund in _held(history, row):
        one, currency = history.components[place], history.funds.currencies[place]
        reset, leg = one.reset_rows[row], rules.funding_of(currency)
        if rules.funds_pay_funding:
            funding = history.legs.used[funding_in(currency)].levels
            lines.append(f"u in {currency} = {figure(funding[row])} / {figure(funding[reset])}")
        if rules.hedges(currency) and leg:
            lines.append(
                f"carry in {currency} = (forward / FX rate at the reset − {figure(rules.fx_cost)} − 1) × "
                f"{(days[row] - days[reset]).astype(np.int64)} / {leg.fx_basis:g}"
            )
        at_reset = 100 * history.funds.total_returns[place, reset], 100 * one.levels[reset]
        figures = *at_reset, one.n[row], one.f[row], one.u[row], one.carry[row], 100 * one.levels[row]
        table.append([fund.id, str(days[reset]), *map(figure, figures)])
    header = "fund", "reset", "N then", "IC then", "n", "f", "u", "carry", "IC"
    return Step("Component levels", list(dict.fromkeys(lines)), header, table)


def _basket_step(history: RiskControlHistory, row: int) -> Step:
    basket, targets, days = history.basket, history.basket.targets, history.timeline.days
    since = int(basket.rebalance_rows[row])
    levels = 100 * targets.components[:, [since, row]]
    parts = [(fund.id, fund.weight, levels[place, 0], levels[place, 1]) for place, fund in _held(history, row)]
    if targets.cash_weights[row]:
        parts.append(("(cash)", targets.cash_weights[row], targets.cash[since], targets.cash[row]))
    gains = [weight * (now / then - 1) for _, weight, then, now in parts]
    level, before = figure(basket.levels[row]), figure(basket.levels[row - 1])
    causes = history.schedules.causes
    lines = [
        f"The last rebalance was on {days[since]}, brought by {causes.get(since, 'the schedule')}.",
        "contribution = weight × (level / level at the rebalance − 1), and P is their sum",
        f"basket = that at the rebalance × (1 + P) = {figure(basket.levels[since])} × (1 + {figure(sum(gains))}) "
        f"= {level}",
        f"R = basket / that of {days[row - 1]} − 1 = {level} / {before} − 1 = {figure(basket.returns[row])}",
    ]
    if history.schedules.rebalances[row]:
        lines.append(f"It rebalances after this close, brought by {causes.get(row, 'the schedule')}.")
    table = [[part[0], *map(figure, (*part[1:], gain))] for part, gain in zip(parts, gains, strict=True)]
    return Step("Basket", lines, ("fund", "weight", "at the rebalance", "level", "contribution"), table)
