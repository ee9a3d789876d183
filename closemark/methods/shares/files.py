"""A basket's tables of weights and reviews, its daily files, and the news of a rebalance."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from closemark.errors import CalculationError
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.plan import Reweighting
from closemark.methods.shares.positions import ProForma, closing, coming_rebalances, opening, pro_forma
from closemark.portfolio import files
from closemark.results.figures import Announcement
from closemark.results.position import Position
from closemark.results.tables import Table


def weights_table(basket: Basket, rows: Sequence[int]) -> Table:
    """The weights after some closes, as shares of the funded value. Unfunded weights come on top of the 100%."""
    prices, at = basket.prices, np.array(rows)
    values = np.array([basket.ledger.after(row).shares for row in rows]) * prices.values[at] * prices.rates[at]
    values /= np.add.accumulate(values * basket.plan.funded, axis=1)[:, -1:]
    ids = np.array(prices.closes.ids, object)
    order = np.argsort(ids)
    weights = prices.by_instrument(values)[:, order]
    return files.weights_table(basket.days[at], ids[order], weights, weights != 0)


def review_table(steps: Sequence[Reweighting]) -> Table:
    """The table `review`. Listed components get the columns of selected members, with the source of their weights."""
    selected = files.review_table(step.target.review for step in steps if step.target.review)
    rows = list(zip(*selected.columns.values(), strict=True))
    rows += [row for step in steps if not step.target.review for row in _component_rows(step)]
    types = {name: cells.dtype.str for name, cells in selected.columns.items()}
    return files.table_of(selected.keys, types, sorted(rows, key=lambda row: row[:2]))


def _component_rows(step: Reweighting) -> Iterator[tuple[object, ...]]:
    target, weights = step.target, step.target.by_id
    rules: dict[str, list[str]] = {name: [] for name in sorted(step.members)}
    stated = dict.fromkeys(rules, 0.0)
    roles = [(holding, f"{holding.role}, weighted by {target.stated.source}") for holding in target.holdings]
    for holding, rule in roles + [(holding, f"has left by the {action}") for holding, action in target.removed]:
        rules.setdefault(holding.id, []).append(rule)
        stated[holding.id] = stated.get(holding.id, 0.0) + target.stated.weights[holding.component]
    for name, own in rules.items():
        who = step.rebalance.day, name, step.rebalance.reference_day, name in step.members
        verdict = name in weights, "; ".join(own) or "has no weight any more", ""
        yield *who, *verdict, stated[name], np.nan, weights.get(name, np.nan)


def day_tables(basket: Basket, row: int) -> dict[str, Table]:
    day = basket.days[row]
    close, morning = closing(basket, row), opening(basket, row, basket.calendar.shift(day, 1), {})
    tables = {"constituents": _constituents(basket, close), "opening": _constituents(basket, morning)}
    coming = _pro_formas(basket, row)
    joining = [name for one in coming for name in one.coming.ids]
    tables["actions"] = files.actions_table(basket.data, [*morning.ids, *joining], day)
    if coming:
        tables["pro_forma"] = _pro_forma_table(coming[0])
    if row in basket.plan.reweightings:
        tables["review"] = review_table([basket.plan.reweightings[row]])
    return tables


def _constituents(basket: Basket, position: Position) -> Table:
    table = files.constituents_table(position)
    if all(component.funded for _, rules in basket.definition.eras for component in rules.component):
        return table
    return replace(table, columns={**table.columns, "entry_price": np.asarray(position.entry_prices)})


def _pro_formas(basket: Basket, row: int) -> list[ProForma]:
    found = []
    for place in coming_rebalances(basket, row):
        with suppress(CalculationError):  # the day's level stands; the finding `rebalance_at_risk` gives the cause
            found.append(pro_forma(basket, row, place))
    return found


def _pro_forma_table(one: ProForma) -> Table:
    return files.pro_forma_table(one.rebalance, one.current, one.coming, one.target.by_id)


def announcements(basket: Basket, row: int) -> Iterator[Announcement]:
    """A rebalance is news unless it restores the same members to the same weights, as the schedule says."""
    for one in _pro_formas(basket, row):
        earlier = [step for step in basket.plan.reweightings.values() if step.rebalance.day < one.rebalance.day]
        before, after = earlier[-1].target.by_id, one.target.by_id
        routine = before == after and set(one.current.ids) == set(after) and one.rebalance.cause == "the schedule"
        if one.target.review:
            yield files.rebalance_announcement(one.rebalance, _pro_forma_table(one))
        elif not routine:
            yield _with_new_weights(files.rebalance_announcement(one.rebalance, _pro_forma_table(one)), before, one)


def _with_new_weights(news: Announcement, before: dict[str, float], one: ProForma) -> Announcement:
    """Add the changed weights to an announcement. Its key depends on them, so a further change is announced again."""
    after = one.target.by_id
    pairs = {name: (before.get(name, 0.0), after.get(name, 0.0)) for name in sorted(before.keys() | after.keys())}
    changes = [f"{name} from {old * 100:.8g}% to {new * 100:.8g}%" for name, (old, new) in pairs.items() if old != new]
    text = f"{news.text}\nNew weights, by {one.target.stated.source}: {'; '.join(changes)}." if changes else news.text
    digest = hashlib.sha256(repr(sorted(after.items())).encode()).hexdigest()[:8]
    return replace(news, key=f"{news.key}-{digest}", text=text)
