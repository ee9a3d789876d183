"""How a basket's level came about, and why its shares changed on that day."""

from collections.abc import Iterator

import numpy as np

from closemark.market.actions import Action
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.ledger import BasketShares
from closemark.methods.shares.plan import DayPlan, Removal, Reweighting
from closemark.results.explanation import Explanation, Step, figure, level_title


def explanation(basket: Basket, row: int) -> Explanation:
    definition, plan = basket.definition, basket.plan.steps.get(row, DayPlan())
    steps = [
        *_actions(basket, row, plan),
        *_contributions(basket, row),
        _level(basket, row),
        *_after_the_close(basket, row, plan),
        _inputs(basket, row),
    ]
    return Explanation(level_title(definition.id, basket.days[row], basket.levels[row], definition.decimals), steps)


def _name(basket: Basket, position: int) -> str:
    holding = basket.plan.holdings[position]
    name = holding.id if holding.id == holding.component else f"{holding.id} for {holding.component}"
    return name if holding.funded else f"{name}, unfunded"


def _held(basket: Basket, *books: BasketShares) -> list[int]:
    held = np.any([book.shares != 0 for book in books], axis=0)
    return sorted(np.flatnonzero(held).tolist(), key=basket.plan.holdings.__getitem__)


def _cited(basket: Basket, action: Action) -> str:
    return f"{action}, from {basket.data.origin(action.delivery)}"


def _rounding(decimals: int | None) -> list[str]:
    return [] if decimals is None else [f"New shares are rounded to {decimals} places."]


def _actions(basket: Basket, row: int, plan: DayPlan) -> Iterator[Step]:
    adjustments, rules = basket.adjustments, basket.definition.as_of(basket.days[row])
    lines, rows = [], []
    entries = adjustments.entries(row)
    for _, position, factor in adjustments.factors(row - 1, row):
        entry = entries[position]
        lines += [_cited(basket, action) for action in adjustments.actions(entry)]
        before, after = basket.ledger.after(row - 1).shares[position], basket.ledger.during(row).shares[position]
        close, cash = adjustments.previous[entry], adjustments.cash[entry]
        changes = adjustments.share_factors[entry]
        gross = sum(amount for _, amount in adjustments.payments(entry))
        lines += [
            f"{_name(basket, position)}: {figure(action.amount)} a share on {action.date} is {figure(amount)} a share "
            "after the share changes and rights that follow it."
            for action, amount in adjustments.payments(entry)
            if amount != action.amount
        ]
        if rules.return_type == "net" and cash:
            lines.append(f"{_name(basket, position)}: D = {figure(gross)} less {100 * (1 - cash / gross):.8g}% tax.")
        if cash and cash >= close / changes:
            lines.append(f"{_name(basket, position)}: D is not below the close, and so is not reinvested.")
        rows.append((_name(basket, position), *map(figure, (before, close, changes, cash, factor, after))))
    if rows:
        cash_meant = {"gross": "all dividends", "net": "all dividends after tax", "price": "special dividends alone"}
        lines += [
            "k is the ratio of a split, 1 + the ratio of a stock dividend, and for rights p / (p − r), "
            "where r = (p − price − amount) / (1 / ratio + 1) is above zero.",
            f"factor = k × p / (p − D), where p = previous close / k, and D is {cash_meant[rules.return_type]}.",
        ]
    for spin_off in plan.spin_offs:
        held = basket.ledger.after(row - 1).shares[spin_off.parent]
        entitled = held * adjustments.entitlement(spin_off.action, row, spin_off.parent)
        ratio = spin_off.action.ratio
        gain = f"{figure(entitled)} × {figure(ratio)} = {figure(entitled * ratio)} shares"
        lines.append(f"{_cited(basket, spin_off.action)}: {spin_off.action.other_id} joins with {gain}.")
    if lines:
        header = ("member", "shares before", "previous close", "k", "D", "factor", "shares")
        yield Step("Actions on this ex-date", lines + _rounding(rules.share_decimals), header, rows)


def _contributions(basket: Basket, row: int) -> Iterator[Step]:
    if not row:
        return
    book, closes, rates = basket.ledger.during(row), basket.prices.values[row], basket.prices.rates[row]
    columns = {"shares": book.shares, "close": closes, "entry price": book.anchors, "FX": rates}
    columns["points"] = book.values(closes, rates)
    held = _held(basket, book)
    if basket.plan.funded[held].all():
        del columns["entry price"]
        lines = ["points = shares × close × FX"]
    else:
        lines = [
            "points = shares × (close − entry price) × FX",
            "An unfunded member's entry price is its close at the last rebalance, carried through actions and swaps.",
        ]
    rows = [(_name(basket, at), *(figure(cells[at]) for cells in columns.values())) for at in held]
    yield Step("Members", lines, ("member", *columns), rows)


def _level(basket: Basket, row: int) -> Step:
    own, level, base = map(figure, (basket.ledger.levels[row], basket.levels[row], basket.definition.base_level))
    lines = [f"the sum of the points = {own}"] if row else [f"The first day starts at base_level, {base}."]
    if row < basket.base_row:
        end = figure(basket.ledger.levels[basket.base_row])
        lines.append(f"This is a back-test. It ends at {end} on the base date, {basket.definition.base_date}.")
        lines.append(f"level = {own} × {base} / {end} = {level}")
    elif row == basket.base_row and row:
        lines.append(f"The back-test ends there, and is scaled to the base date's level = {level}")
    else:
        lines.append(f"level = {level}")
    return Step("Level", lines)


def _after_the_close(basket: Basket, row: int, plan: DayPlan) -> Iterator[Step]:
    if plan.reweighting:
        yield _rebalance(basket, row, plan.reweighting)
    elif plan.swaps or plan.removals:
        lines = [
            f"{_name(basket, swap.old)} is swapped for {basket.plan.ids[swap.new]}, because of {swap.cause}: "
            "new shares = old shares × old close × old FX / (new close × new FX)."
            for swap in plan.swaps
        ]
        lines += _removals(basket, row, plan.removals)
        lines += _rounding(basket.definition.as_of(basket.days[row]).share_decimals)
        before, after = basket.ledger.during(row), basket.ledger.after(row)
        columns = basket.prices.values[row], basket.prices.rates[row], before.shares, after.shares
        rows = [(_name(basket, at), *(figure(cells[at]) for cells in columns)) for at in _held(basket, before, after)]
        yield Step("After the close", lines, ("member", "close", "FX", "shares before", "shares"), rows)


def _removals(basket: Basket, row: int, removals: list[Removal]) -> Iterator[str]:
    for removal in removals:
        buyer = "" if removal.buyer is None else f" {removal.action.other_id} first gains its shares × the ratio."
        yield f"{_name(basket, removal.position)} leaves by the {_cited(basket, removal.action)}.{buyer}"
    if row in basket.ledger.spreads:
        rest, remaining = basket.ledger.spreads[row]
        growth = (
            f"({figure(remaining)} + {figure(rest)}) / {figure(remaining)} = {figure((remaining + rest) / remaining)}"
        )
        yield f"{figure(rest)} points are spread over the funded members, whose shares are multiplied by {growth}."


def _rebalance(basket: Basket, row: int, step: Reweighting) -> Step:
    closes, rates, after = basket.prices.values[row], basket.prices.rates[row], basket.ledger.after(row)
    level = basket.definition.base_level if step.starts else basket.ledger.levels[row]
    members = set(step.target.by_id)
    changes = {"Additions": members - step.members, "Deletions": step.members - members}
    lines = [
        f"Because of {step.rebalance.cause}; the selection day is {step.rebalance.reference_day}.",
        *(f"{name}: {', '.join(sorted(ids))}." for name, ids in changes.items() if ids and not step.starts),
        f"The weights come from {step.target.stated.source}.",
        *(f"{holding.id} gets none, after the {_cited(basket, action)}." for holding, action in step.target.removed),
        f"shares = weight × {figure(level)} / (close × FX)",
        *_rounding(step.rebalance.rules.share_decimals),
    ]
    rows = [
        (_name(basket, at), *map(figure, (weight, closes[at], rates[at], after.shares[at])))
        for at, weight in zip(step.positions.tolist(), step.weights.tolist(), strict=True)
    ]
    return Step("Rebalance after the close", lines, ("member", "weight", "close", "FX", "shares"), sorted(rows))


def _inputs(basket: Basket, row: int) -> Step:
    closes, conversion = basket.prices.closes, basket.prices.conversion
    held = _held(basket, basket.ledger.during(row), basket.ledger.after(row))
    columns = list(dict.fromkeys(basket.prices.columns[held].tolist()))
    lines = [f"{closes.ids[column]}: {closes.source(row, column, basket.data)}" for column in columns]
    for currency in sorted({conversion.currency_of(row, column) for column in columns} & conversion.lookups.keys()):
        source = conversion.lookups[currency].source(row, basket.data) or "a fixed number of hundredths"
        lines.append(f"{currency} into {conversion.currency}: {source}")
    return Step("Where the closes and FX rates came from", lines)
