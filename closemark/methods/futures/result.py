"""The level of a rolling futures index, and its tables."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from closemark.base.arrays import Floats
from closemark.market.data import MarketData
from closemark.methods.futures.definition import FuturesDefinition
from closemark.methods.futures.explanation import steps_of
from closemark.methods.futures.findings import roll_findings
from closemark.methods.futures.position import FuturesPosition, closes_in_use
from closemark.methods.result import Result
from closemark.methods.unfollowed import unfollowed_actions
from closemark.results.explanation import Explanation, level_title
from closemark.results.findings import Finding
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage


def excess_return(position: FuturesPosition) -> Floats:
    """Σ weight × P(t) / P(t−1) for each day after the first, with the weights left by the close of t−1."""
    growth = np.zeros(len(position.weights) - 1)
    for weights, prices in zip(position.weights.T, position.prices.T, strict=True):
        rows = np.flatnonzero(weights[:-1])
        growth[rows] += weights[rows] * (prices[rows + 1] / prices[rows])
    return growth


class FuturesResult(Result):
    definition: FuturesDefinition
    published = ("levels", "weights")

    def __init__(self, definition: FuturesDefinition, data: MarketData, position: FuturesPosition) -> None:
        super().__init__(definition, data, position.closes.days)
        self._position = position
        self._levels = np.cumprod(np.append(definition.base_level, excess_return(position)))

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        columns = {"date": self.days, "level": self._levels}
        return {
            "levels": lambda: Table(("date",), columns, {"level": self.definition.decimals}),
            "weights": lambda: self._holdings(np.flatnonzero(self._position.moved)),
            "rolls": self._rolls,
        }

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
        holdings = Holdings(
            self._position.closes, closes_in_use(weights), lambda row: weights[max(row - 1, 0)], exchange=""
        )
        return Usage([holdings], rebalance_days=self.days[self._position.moved])

    @property
    def own_findings(self) -> Sequence[Finding]:
        position = self._position
        actions = unfollowed_actions(self.data, position.closes.ids, self.days, closes_in_use(position.weights))
        return [*roll_findings(position.roll_days), *actions]

    def explanation(self, row: int) -> Explanation:
        title = level_title(self.definition.id, self.days[row], self._levels[row], self.definition.decimals)
        return Explanation(title, steps_of(self._position, self.data, self._levels, row))
