"""The later steps of an explanation: from the basket's volatility to the level."""

import numpy as np

from closemark.methods.risk_control.history import RiskControlHistory
from closemark.methods.risk_control.level import funding_basis
from closemark.methods.risk_control.sections import EXPONENTIAL
from closemark.methods.risk_control.volatility import lagged_returns, window_volatilities
from closemark.results.explanation import Step, figure

_VARIANCES = {
    "unbiased no-mean": "A / w × Σr²",
    "biased no-mean": "A / (w − 1) × Σr²",
    "unbiased mean": "A / w × (Σr² − (Σr)² / w)",
    "biased mean": "A / (w − 1) × (Σr² − (Σr)² / w)",
    EXPONENTIAL: "λ × the day before's + (1 − λ) × A × r², and initial² up to the base date",
}
_PERFORMANCES = {
    "excess return": "{x} × {R}",
    "total return": "{x} × {R} + (1 − {x}) × {c}",
    "excess return basket": "{x} × ({R} − {c})",
}


def volatility_step(history: RiskControlHistory, row: int) -> Step:
    timeline = history.timeline
    rules, days = timeline.term_at(row).volatility, timeline.days
    returns = lagged_returns(history.basket, rules)
    volatilities = window_volatilities(history.basket, rules, timeline.base)
    table, end = [], row - rules.return_lag
    for window, own in zip(rules.windows, volatilities, strict=True):
        if window.period:
            used = returns[row - window.period + 1 : row + 1]
            cells = [
                f"{days[end - window.period + 1]} to {days[end]}",
                figure(used.sum()),
                figure(np.square(used).sum()),
            ]
        elif row > timeline.base:
            cells = [str(days[end]), figure(returns[row]), figure(own[row - 1] ** 2)]
        else:
            cells = ["", "", ""]
        table.append([str(window), *cells, figure(own[row])])
    lines = [
        f"{rules.method}, of {rules.returns} returns r, with A = {rules.annualisation:g}",
        f"variance = {_VARIANCES[rules.method]}",
        f"volatility = the largest of the windows' √variance = {figure(history.volatility[row])}",
    ]
    sums = ("r", "variance before") if rules.method == EXPONENTIAL else ("Σr", "Σr²")
    return Step("Volatility", lines, ("window", "returns of", *sums, "volatility"), table)


def exposure_step(history: RiskControlHistory, row: int) -> Step:
    timeline, exposures = history.timeline, history.exposures
    term, measured = timeline.term_at(row), exposures.volatility_rows[row]
    rules, g, e = term.rules.exposure, exposures.wanted[row], exposures.values
    lines = [
        f"g = target / the volatility of {timeline.days[measured]} = "
        f"{figure(rules.target)} / {figure(history.volatility[measured])} = {figure(g)}"
    ]
    if row > timeline.base and abs(g - e[row - 1]) < rules.band:
        lines.append(
            f"g is less than the band, {figure(rules.band)}, from the exposure before, {figure(e[row - 1])}, "
            f"which stays: e = {figure(e[row])}"
        )
    else:
        lines.append(f"e = the lesser of g and the maximum, {figure(rules.max)} = {figure(e[row])}")
    if term is not history.terms[0]:
        lines.append(f"The rules last changed on {term.start}, by {term.cause}.")
    return Step("Exposure", lines)


def cost_step(history: RiskControlHistory, row: int) -> Step:
    timeline, basket, level = history.timeline, history.basket, history.level
    term, (before, now) = timeline.term_at(row), history.exposures.values[row - 1 : row + 1]
    side, count = "increase" if now > before else "decrease", f"{timeline.day_counts[row]:g}"
    table = []
    for fund in term.funds:
        place = timeline.ids.index(fund.id)
        trading = basket.drifted_weights[place, row], fund.increase_fee if now > before else fund.decrease_fee
        basis = funding_basis(term.rules, history.funds.currencies[place])
        table.append([fund.id, *map(figure, (*trading, basket.opening_weights[place, row], fund.holding_fee, basis))])
    lines = [
        f"rebalance cost = |{figure(now)} − {figure(before)}| × Σ |drifted weight| × {side} fee = "
        f"{figure(level.rebalance_cost[row])}",
        f"holding cost = {figure(before)} × Σ |weight before| × holding fee × {count} / basis = "
        f"{figure(level.holding_cost[row])}",
        f"adjustment = {figure(term.rules.adjustment_factor)} × {count} / {term.rules.day_basis:g} = "
        f"{figure(level.adjustment[row])}",
    ]
    header = "fund", "drifted weight", f"{side} fee", "weight before", "holding fee", "basis"
    return Step("Costs", lines, header, table)


def level_step(history: RiskControlHistory, row: int) -> Step:
    timeline, level, exposures = history.timeline, history.level, history.exposures
    index_type = timeline.term_at(row).rules.index_type
    formula, earning = _PERFORMANCES[index_type], max(exposures.earning_rows[row], timeline.base)
    terms = {"x": exposures.earning[row], "R": history.basket.returns[row], "c": level.cash_returns[row]}
    lines = [f"x = the exposure of {timeline.days[earning]} = {figure(terms['x'])}"]
    if index_type != "excess return":
        leg = "funding, since e is above 100%" if level.borrowing[row] else "cash"
        leg += ", a fallback: e is above 100%, but the index currency has no funding" if level.unfunded[row] else ""
        lines.append(f"c = the day's return on {leg} = {figure(terms['c'])}")
    costs = " − ".join(figure(cost[row]) for cost in (level.rebalance_cost, level.holding_cost, level.adjustment))
    earned = figure(level.performance[row])
    lines += [
        f"performance = {formula.format(x='x', R='R', c='c')} = "
        f"{formula.format(**{name: figure(value) for name, value in terms.items()})} = {earned}",
        f"level = that of {timeline.days[row - 1]} × (1 + performance − rebalance cost − holding cost − adjustment)",
        f"{figure(level.values[row - 1])} × (1 + {earned} − {costs}) = {figure(level.values[row])}",
    ]
    return Step("Level", lines)
