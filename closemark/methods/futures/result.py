"""The level of a rolling futures index, and its tables and explanation."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from closemark.arrays import Flags, Floats
from closemark.market.data import MarketData
from closemark.methods.futures.definition import FuturesDefinition
from closemark.methods.futures.findings import roll_findings
from closemark.methods.futures.position import Position, RollDay, counting, is_price
from closemark.results.explanation import Explanation, Step, figure
from closemark.results.findings import Finding
from closemark.results.result import Result
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage
from closemark.rounding import to_decimal


def excess_return(position: Position) -> Floats:
    """Σ weight × P(t) / P(t−1) for each day after the first, with the weights left by the close of t−1."""
    growth = np.zeros(len(position.weights) - 1)
    for weights, prices in zip(position.weights.T, position.prices.T, strict=True):
        rows = np.flatnonzero(weights[:-1])
        growth[rows] += weights[rows] * (prices[rows + 1] / prices[rows])
    return growth


class FuturesResult(Result):
    definition: FuturesDefinition
    published = ("levels", "weights")

    def __init__(self, definition: FuturesDefinition, data: MarketData, position: Position) -> None:
        super().__init__(definition, data, position.closes.days)
        self._position = position
        self._levels = np.cumprod(np.append(definition.base_level, excess_return(position)))

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        columns = {"date": self.days, "level": self._levels}
        return {
            "levels": lambda: Table(("date",), columns, {"level": self.definition.decimals}),
            "weights": lambda: self._holdings(np.flatnonzero(self._moved)),
            "rolls": self._rolls,
        }

    @property
    def _moved(self) -> Flags:
        """The closes after which the weights are new."""
        weights = self._position.weights
        return np.append(True, (weights[1:] != weights[:-1]).any(axis=1))

    def _holdings(self, rows: Sequence[int] | np.ndarray, *, with_closes: bool = False) -> Table:
        position, ids = self._position, np.array(self._position.closes.ids, object)
        by_id = np.argsort(ids)
        places, ranks = np.nonzero(position.weights[rows][:, by_id])
        at = np.asarray(rows)[places], by_id[ranks]
        columns = {"date": self.days[at[0]], "id": ids[at[1]], "weight": position.weights[at]}
        return Table(("date", "id"), columns | ({"close": position.prices[at]} if with_closes else {}))

    def _rolls(self) -> Table:
        steps = self._position.roll_days
        columns = {
            "date": np.array([step.day for step in steps], "datetime64[D]"),
            "active": np.array([step.roll.active for step in steps], object),
            "next": np.array([step.roll.next for step in steps], object),
            "first_notice": np.array([step.roll.first_notice for step in steps], "datetime64[D]"),
            "steps_due": np.array([step.due for step in steps], np.int64),
            "steps_made": np.array([step.made for step in steps], np.int64),
            "unpriced": np.array([" ".join(step.unpriced) for step in steps], object),
        }
        return Table(("date",), columns)

    def day_tables(self, row: int) -> Mapping[str, Table]:
        return {"constituents": self._holdings([row], with_closes=True)}

    @property
    def usage(self) -> Usage:
        weights = self._position.weights
        holdings = Holdings(self._position.closes, counting(weights), lambda row: weights[max(row - 1, 0)], exchange="")
        return Usage([holdings], rebalance_days=self.days[self._moved])

    @property
    def own_findings(self) -> Sequence[Finding]:
        return roll_findings(self._position.roll_days)

    def explanation(self, row: int) -> Explanation:
        level = self._levels[row]
        title = f"{self.definition.id} on {self.days[row]}: {to_decimal(level, self.definition.decimals):f}"
        steps = self._return_steps(row) if row else [Step("Level", [f"The base date: level = {figure(level)}"])]
        return Explanation(title, [*steps, self._after_the_close(row)])

    def _return_steps(self, row: int) -> list[Step]:
        position, cells, growth = self._position, [], 0.0
        for column in np.flatnonzero(position.weights[row - 1]).tolist():
            weight, before, now = position.weights[row - 1, column], *position.prices[row - 1 : row + 1, column]
            growth += (term := weight * (now / before))
            sources = self._source(row - 1, column), self._source(row, column)
            cells.append([position.closes.ids[column], *map(figure, (weight, before, now, term)), *sources])
        header = "contract", "weight", "previous close", "close", "contribution", "previous close from", "close from"
        lines = [
            f"level = the level of {self.days[row - 1]} × the sum of the contributions",
            f"{figure(self._levels[row - 1])} × {figure(growth)} = {figure(self._levels[row])}",
        ]
        return [
            Step("Contracts", ["contribution = weight × close / previous close"], header, cells),
            Step("Level", lines),
        ]

    def _source(self, row: int, column: int) -> str:
        closes = self._position.closes
        source = closes.source(row, column, self.data)
        if is_price(closes.values[row, column]):
            return source
        return f"fallback: the last good close, in place of {figure(closes.values[row, column])} ({source})"

    def _after_the_close(self, row: int) -> Step:
        position = self._position
        lines = [_roll_in_words(step) for step in position.roll_days if step.day == self.days[row]]
        if row and not lines and self._moved[row]:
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
