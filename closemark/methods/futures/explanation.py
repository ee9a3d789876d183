"""A futures index's level and its weights after the close, step by step."""

import numpy as np

from closemark.base.arrays import Floats
from closemark.market.closes import is_price
from closemark.market.data import MarketData
from closemark.methods.futures.position import FuturesPosition, RollDay
from closemark.results.explanation import Step, base_date_step, figure


def steps_of(position: FuturesPosition, data: MarketData, levels: Floats, row: int) -> list[Step]:
    if not row:
        return [base_date_step(levels[0]), _after_the_close(position, 0)]
    return [*_return_steps(position, data, levels, row), _after_the_close(position, row)]


def _return_steps(position: FuturesPosition, data: MarketData, levels: Floats, row: int) -> list[Step]:
    cells, growth = [], 0.0
    for column in np.flatnonzero(position.weights[row - 1]).tolist():
        weight, before, now = position.weights[row - 1, column], *position.prices[row - 1 : row + 1, column]
        growth += (term := weight * (now / before))
        sources = _source(position, data, row - 1, column), _source(position, data, row, column)
        cells.append([position.closes.ids[column], *map(figure, (weight, before, now, term)), *sources])
    header = "contract", "weight", "previous close", "close", "contribution", "previous close from", "close from"
    lines = [
        f"level = the level of {position.closes.days[row - 1]} × the sum of the contributions",
        f"{figure(levels[row - 1])} × {figure(growth)} = {figure(levels[row])}",
    ]
    return [Step("Contracts", ["contribution = weight × close / previous close"], header, cells), Step("Level", lines)]


def _source(position: FuturesPosition, data: MarketData, row: int, column: int) -> str:
    close, source = position.closes.values[row, column], position.closes.source(row, column, data)
    return source if is_price(close) else f"fallback: the last good close, in place of {figure(close)} ({source})"


def _after_the_close(position: FuturesPosition, row: int) -> Step:
    lines = [_roll_in_words(step) for step in position.roll_days if step.day == position.closes.days[row]]
    if row and not lines and position.moved[row]:
        lines = ["An amendment changes the contracts after this close."]
    cells = [
        [position.closes.ids[column], figure(position.weights[row, column]), figure(position.prices[row, column])]
        for column in np.flatnonzero(position.weights[row]).tolist()
    ]
    return Step("Weights after the close", lines, ("contract", "weight", "close"), cells)


def _roll_in_words(step: RollDay) -> str:
    roll = step.roll
    words = (
        f"The roll from {roll.active} (first notice {roll.first_notice}) to {roll.next}: "
        f"{step.made} of {len(roll.days)} steps made, {step.due} due."
    )
    if step.postponed_by:
        return f"{words} Postponed by {step.postponed_by}."
    if not step.unpriced:
        return words
    outcome = "the step waits" if step.made < step.due else "the wait is over, so the rest moves at its last close"
    return f"{words} No price for {' and '.join(step.unpriced)}: {outcome}."
