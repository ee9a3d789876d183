"""A basket's tables, findings and files."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from closemark.arrays import Day, Floats
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.prices import Prices
from closemark.results.explanation import Explanation, Step, figure
from closemark.results.result import Result
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage


class SharesResult(Result):
    definition: SharesDefinition
    published = ("levels", "weights")

    def __init__(self, basket: Basket, through: Day) -> None:
        super().__init__(basket.definition, basket.data, basket.days[: np.searchsorted(basket.days, through, "right")])
        self._basket = basket

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        return {"levels": self._levels, "weights": self._weights}

    def _levels(self) -> Table:
        columns = {"date": self.days, "level": self._basket.levels[: len(self.days)]}
        return Table(("date",), columns, {"level": self.definition.decimals})

    @cached_property
    def _rebalance_rows(self) -> list[int]:
        return [row for row in self._basket.plan.reweightings if row < len(self.days)]

    def _weights(self) -> Table:
        basket, rows = self._basket, self._rebalance_rows
        shares = np.array([basket.ledger.after(row).shares for row in rows])
        values = shares * basket.prices.values[rows] * basket.prices.rates[rows]
        values /= np.add.accumulate(values * basket.plan.funded, axis=1)[:, -1:]
        ids, columns = np.unique(np.array(basket.plan.ids, object), return_inverse=True)
        weights = np.zeros((len(rows), len(ids)))
        for position, column in enumerate(columns.tolist()):
            weights[:, column] += values[:, position]
        down, across = np.nonzero(weights)
        return Table(
            ("date", "id"), {"date": self.days[rows][down], "id": ids[across], "weight": weights[down, across]}
        )

    @cached_property
    def usage(self) -> Usage:
        basket = self._basket
        ids = list(dict.fromkeys(basket.plan.ids))
        places = {name: column for column, name in enumerate(ids)}
        columns = np.array([places[name] for name in basket.plan.ids])
        prices, held = basket.prices, basket.ledger.held[: len(self.days)]
        if (len(self.days), len(ids)) != prices.values.shape:
            prices, by_position = Prices(self.data, ids, self.days, self.definition.currency), held
            held = np.zeros(prices.values.shape, bool)
            for position, column in enumerate(columns.tolist()):
                held[:, column] |= by_position[:, position]

        def weights(row: int) -> Floats:
            book = basket.ledger.during(row) if row else basket.ledger.after(0)
            values = np.abs(book.shares * basket.prices.values[row] * basket.prices.rates[row])
            return np.bincount(columns, values) / (basket.ledger.levels[row] or 1.0)

        holdings = Holdings(prices.closes, held & ~np.isnan(prices.closes.values), weights)
        return Usage([holdings], prices.conversion.needs(held), self.days[self._rebalance_rows])

    def explanation(self, row: int) -> Explanation:
        level = figure(self._basket.levels[row])
        return Explanation(f"{self.definition.id} on {self.days[row]}", [Step("Level", [level])])
