"""What a basket holds at a close, at the next opening, and after a coming rebalance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from closemark.base.arrays import Day, Floats
from closemark.base.rounding import rounder
from closemark.methods.shares.adjustments import Adjustments
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.ledger import BasketShares
from closemark.methods.shares.prices import Prices
from closemark.methods.shares.targets import Target
from closemark.results.position import Position, position_of
from closemark.schedules.rebalances import Rebalance, in_view


@dataclass(frozen=True)
class ProForma:
    rebalance: Rebalance[SharesDefinition]
    target: Target
    current: Position
    coming: Position


def _position(prices: Prices, row: int, book: BasketShares, divisor: float, closes: Floats | None = None) -> Position:
    """Positions in one instrument become one line. `closes`, by position, replace the day's."""
    shares, cost = prices.by_instrument(book.shares), prices.by_instrument(book.shares * book.anchors)
    entry_prices = np.divide(cost, shares, out=np.zeros(len(shares)), where=shares != 0)
    own = np.zeros(len(shares))
    held = book.shares != 0
    own[prices.columns[held]] = (prices.values[row] if closes is None else closes)[held]
    return position_of(
        prices.closes, prices.conversion, row, shares, divisor=divisor, prices=own, entry_prices=entry_prices
    )


def _prices_through(basket: Basket, row: int, ids: list[str]) -> Prices:
    """Prices up to a row, for instruments that the basket may not have held yet."""
    return Prices(basket.data, ids, basket.days[: row + 1], basket.definition.currency)


def closing(basket: Basket, row: int) -> Position:
    """The holdings that gave a day's level; on the first day and the base date, those bought at that close."""
    book = basket.ledger.after(row) if row in (0, basket.base_row) else basket.ledger.during(row)
    return _position(basket.prices, row, book, basket.divisor(row))


def opening(basket: Basket, row: int, day: Day, quotes: Mapping[str, float]) -> Position:
    """The holdings after a close, with the actions through `day` applied to them and to their closes.

    Of the `quotes`, only those of companies that are spun off count.
    """
    before, ids, days = basket.ledger.after(row), basket.plan.ids, np.array([basket.days[row], day])
    spin_offs = basket.data.actions.of(ids).of_type("spin_off").between(*days)
    spin_offs = spin_offs.take(before.shares[spin_offs.columns] != 0)
    new = [action.other_id for action in spin_offs]
    prices = _prices_through(basket, row, [*ids, *new]) if new else basket.prices
    book = BasketShares(*(np.append(values, np.zeros(len(new))) for values in (before.shares, before.anchors)))
    closes, rates = prices.values[row].copy(), prices.rates[row]
    rounded = rounder(basket.definition.as_of(day).share_decimals)
    joining = list(enumerate(zip(spin_offs, spin_offs.columns.tolist(), strict=True), len(ids)))
    spun_off = {}
    for position, (action, parent) in joining:
        if action.other_id in quotes:
            closes[position] = quotes[action.other_id]
        elif not closes[position] and action.price > 0 and rates[position]:
            closes[position] = action.price * rates[parent] / rates[position]
        spun_off[action.row] = action.ratio * closes[position] * rates[position] / rates[parent]
    adjustments = Adjustments(
        basket.definition,
        basket.data,
        ids,
        days,
        closes[None],
        holds=lambda _, positions: before.shares[positions] != 0,
        spun_off=lambda _, action: spun_off[action.row],
    )
    for _, position, factor in adjustments.factors(0, 1):
        book.shares[position] = rounded(book.shares[position] * factor)
        book.anchors[position] /= factor
        closes[position] /= factor
    for position, (action, parent) in joining:
        entitled = before.shares[parent] * adjustments.entitlement(action, 1, parent)
        book.shares[position] = rounded(entitled * action.ratio)
        # The value that the new company opens with comes out of its parent's close.
        value = book.shares[position] * closes[position] * rates[position]
        closes[parent] -= value / (book.shares[parent] * rates[parent])
    position_at_open = _position(prices, row, book, basket.divisor(row), closes)
    return replace(position_at_open, day=day, fx=np.nan_to_num(position_at_open.fx))


def coming_rebalances(basket: Basket, row: int) -> list[int]:
    """The places of the rebalances that are fixed by a day's close and not yet past.

    Those on the first day and the base date are left out, since they change no earlier holdings.
    """
    planned, starts = basket.targets.rebalances, (basket.days[0], basket.days[basket.base_row])
    return [place for place in in_view(planned, basket.days[row]) if planned[place].day not in starts]


def pro_forma(basket: Basket, row: int, place: int) -> ProForma:
    """The shares after a coming rebalance: on its day the real ones, before it those at the day's level and closes."""
    rebalance, divisor = basket.targets.rebalances[place], basket.divisor(row)
    if rebalance.day == basket.days[row]:
        coming = _position(basket.prices, row, basket.ledger.after(row), divisor)
        return ProForma(rebalance, basket.plan.reweightings[row].target, closing(basket, row), coming)
    current = _position(basket.prices, row, basket.ledger.after(row), divisor)
    target = basket.targets.target(place, current.ids)
    ids = [holding.id for holding in target.holdings]
    prices = _prices_through(basket, row, ids)
    shares = target.weights * basket.levels[row] * divisor / prices.dealt_at(row, np.arange(len(ids)))
    anchors = prices.values[row] * [not holding.funded for holding in target.holdings]
    book = BasketShares(shares, anchors).rounded(rebalance.rules.share_decimals)
    return ProForma(rebalance, target, current, _position(prices, row, book, divisor))
