"""How a divisor index's level came about."""

from collections.abc import Iterator, Mapping

import numpy as np

from closemark.base.arrays import Floats
from closemark.kinds.actions import CAPITAL_ACTIONS
from closemark.market.actions import Action
from closemark.methods.divisor.book import Change
from closemark.methods.divisor.history import DivisorHistory
from closemark.methods.divisor.levels import Dividends
from closemark.methods.divisor.outlook import Outlook
from closemark.methods.divisor.rebalancing import NOTIONAL
from closemark.portfolio.review import Review
from closemark.results.explanation import Step, figure

_RULES = {
    "split": "previous close / ratio",
    "stock_dividend": "previous close / (1 + ratio)",
    "rights": "(previous close + ratio × (price + amount)) / (1 + ratio)",
    "special_dividend": "previous close − amount",
}


def cause_of(change: Change) -> str:
    return f"the {change.cause}" if isinstance(change.cause, Action) else str(change.cause)


def changes_step(history: DivisorHistory, row: int, *, at_open: bool) -> Iterator[Step]:
    universe, lines = history.universe, []
    for change in history.changes:
        if change.day != universe.days[row] or change.at_open != at_open:
            continue
        cause = change.cause
        origin = f", from {universe.data.origin(cause.delivery)}" if isinstance(cause, Action) else ""
        lines.append(f"For {cause_of(change)}{origin}:")
        if isinstance(cause, Action) and (rule := _rule(cause, history.during(row).price_weighted)):
            lines.append(f"  {rule}")
        for column, (shares, new_shares, price, new_price) in change.touched.items():
            moves = ("shares", shares, new_shares), ("previous close", price, new_price)
            if moved := [f"{what} {figure(old)} → {figure(new)}" for what, old, new in moves if old != new]:
                lines.append(f"  {universe.ids[column]}: {', '.join(moved)}")
        lines.append(f"  {_divisor_line(history, change)}")
    if lines:
        heading = "Before the open, at the previous closes and FX" if at_open else "After the close"
        closes = universe.days[row - at_open]
        yield Step(heading, [f"value = Σ shares × close × fx, at the closes and FX of {closes}", *lines])


def _rule(action: Action, price_weighted: bool) -> str:
    if action.type in _RULES:
        return f"new previous close = {_RULES[action.type]}"
    if action.type != "spin_off":
        return ""
    if price_weighted:
        return "new previous close = previous close − ratio × the new company's price"
    return "the new company gains its parent's shares × ratio, at a previous close of 0"


def _divisor_line(history: DivisorHistory, change: Change) -> str:
    (value, new_value), (divisor, new_divisor) = map(figure, change.values), map(figure, change.divisors)
    if not change.values[0]:
        level = history.definition.base_level if change is history.changes[0] else change.values[1] / change.divisors[1]
        return f"divisor = value {new_value} / level {figure(level)} = {new_divisor}"
    if divisor == new_divisor:
        return f"the divisor stays {divisor}"
    return f"divisor = {divisor} × value after {new_value} / value before {value} = {new_divisor}"


def price_steps(history: DivisorHistory, row: int, level: float) -> Iterator[Step]:
    universe, closing = history.universe, Outlook(history, row).closing()
    rows = []
    for at, name in enumerate(closing.ids):
        terms = closing.shares[at], closing.prices[at], closing.fx[at], closing.values[at]
        source = universe.closes.source(row, universe.column[name], universe.data)
        rows.append([name, closing.currencies[at], *map(figure, (*terms, terms[-1] / closing.divisor)), source])
    header = "id", "currency", "shares", "close", "fx", "value", "points", "close from"
    yield Step("Members", ["value = shares × close × fx; points = value / divisor"], header, rows)
    lines = []
    for currency in sorted(set(closing.currencies) - {universe.currency}):
        lookup = universe.fx.lookups[currency]
        source = lookup.source(row, universe.data) or "hundredths of the index's currency"
        lines.append(f"1 {currency} = {figure(lookup.values[row])} {universe.currency}: {source}")
    if lines:
        yield Step("FX", lines)
    total = f"{figure(closing.values.sum())} / {figure(closing.divisor)} = {figure(level)}"
    yield Step("Price return", ["level = the sum of the values / divisor", total])


def total_return_steps(
    dividends: Dividends, history: DivisorHistory, row: int, price: Floats, levels: Mapping[str, Floats]
) -> Iterator[Step]:
    """A day's dividends, and the total return levels that they give. `price` and `levels` start at the base date."""
    universe, today = history.universe, np.flatnonzero(dividends.days == history.universe.days[row])
    variants = [variant for variant in history.definition.series.values() if variant != "price"]
    counted = {variant: dividends.counted(variant)[today] for variant in variants}
    rows = []
    for place, (at, action) in enumerate(zip(today, dividends.actions.take(today), strict=True)):
        column, tax = universe.column[action.id], dividends.tax_rates[at] if "net" in variants else np.nan
        terms = (
            history.during(row).shares[column],
            dividends.amounts[at],
            universe.fx.values[row, column],
            dividends.points[at],
        )
        figures = map(figure, (*terms, tax, *(points[place] for points in counted.values())))
        rows.append([action.id, action.type.replace("_", " "), *figures, universe.data.origin(action.delivery)])
    if rows:
        header = "id", "type", "shares", "amount", "fx", "points", "tax", *(f"{one} XD" for one in variants), "from"
        notes = ["points = shares × amount × fx / divisor; net XD is less points × tax"]
        if not dividends.reinvested[today].all():
            notes.append("A special dividend that has reset the divisor adds nothing to XD, but is taxed.")
        if (dividends.amounts[today] != dividends.actions.take(today).amounts).any():
            notes.append("A dividend dated before the day's split or rights is divided by the growth of the shares.")
        yield Step("Dividends", notes, header, rows)
    lines = ["level = the previous level × (price return + XD) / the previous price return"]
    now = row - history.base
    for variant, points in counted.items():
        growth = f"({figure(price[now])} + {figure(points.sum())}) / {figure(price[now - 1])}"
        lines.append(f"{variant}: {figure(levels[variant][now - 1])} × {growth} = {figure(levels[variant][now])}")
    yield Step("Total return", lines)


def review_step(history: DivisorHistory, row: int, review: Review) -> Step:
    universe, rebalance, shares = history.universe, review.rebalance, history.after(row).shares
    weighting = rebalance.rules.weighting
    day = rebalance.day if weighting.prices == "rebalance" else rebalance.reference_day
    lines = [f"Selected and weighted ({weighting.scheme}) on {rebalance.reference_day}; the table review says why."]
    lines += [relaxation.summary for relaxation in review.allocation.relaxations]
    lines.append(
        "Every member holds one share."
        if weighting.scheme == "price"
        else f"shares = {NOTIONAL:,.0f} × target / (close × fx) of {day}, × the factor of the actions since"
    )
    since = universe.actions.of_type(*CAPITAL_ACTIONS).between(day, rebalance.day)
    if weighting.scheme != "price":
        lines += [f"Since then: the {action}." for action in since.take(review.choice.chosen[since.columns])]
    lines.append("value = shares × today's close × today's fx; their sum is the value after the rebalance")
    targets, rows, at = dict(zip(review.columns, review.weights, strict=True)), [], universe.row(day)
    closes, rates = universe.closes.values, universe.fx.values
    for column in np.flatnonzero(shares).tolist():
        target, close, fx = targets.get(column, np.nan), closes[at, column], rates[at, column]
        factor = np.nan if weighting.scheme == "price" else round(shares[column] * close * fx / NOTIONAL / target, 11)
        today = closes[row, column], rates[row, column]
        figures = target, close, fx, factor, shares[column], *today, shares[column] * today[0] * today[1]
        source = universe.closes.source(at, column, universe.data) if column in targets else "spun off since"
        rows.append([universe.ids[column], *map(figure, figures), source])
    header = "id", "target", "close", "fx", "factor", "shares", "today's close", "today's fx", "value", "close from"
    return Step("New shares", lines, header, rows)
