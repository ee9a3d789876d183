"""What the calculation of a basket hands back."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from closemark.base.arrays import Day, Floats, to_date
from closemark.methods.result import Result
from closemark.methods.shares import files
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.explanation import explanation
from closemark.methods.shares.findings import basket_findings
from closemark.methods.shares.plan import Reweighting
from closemark.methods.shares.positions import opening
from closemark.methods.shares.prices import Prices
from closemark.results.explanation import Explanation
from closemark.results.figures import Announcement
from closemark.results.findings import Finding
from closemark.results.indicative import usable_quotes
from closemark.results.position import Position
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage


class SharesResult(Result):
    """A basket's figures through a date. It has fewer days than `Basket` only where that date is within a back-test."""

    definition: SharesDefinition
    published = ("levels", "weights")

    def __init__(self, basket: Basket, through: Day) -> None:
        super().__init__(basket.definition, basket.data, basket.days[: np.searchsorted(basket.days, through, "right")])
        self._basket = basket

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        levels = {"date": self.days, "level": self._basket.levels[: len(self.days)]}
        return {
            "levels": lambda: Table(("date",), levels, {"level": self.definition.decimals}),
            "weights": lambda: files.weights_table(self._basket, list(self._reweightings)),
            "review": lambda: files.review_table(list(self._reweightings.values())),
        }

    @cached_property
    def _reweightings(self) -> dict[int, Reweighting]:
        return {row: step for row, step in self._basket.plan.reweightings.items() if row < len(self.days)}

    @cached_property
    def usage(self) -> Usage:
        prices = self._basket.prices
        if len(self.days) < len(self._basket.days):
            prices = Prices(self.data, self._basket.plan.ids, self.days, self.definition.currency)
        held = prices.by_instrument(self._basket.ledger.held[: len(self.days)])
        holdings = Holdings(prices.closes, held & prices.closes.priced, partial(_exposures, self._basket))
        return Usage([holdings], prices.conversion.needs(held), self.days[list(self._reweightings)])

    @cached_property
    def own_findings(self) -> Sequence[Finding]:
        last = to_date(self.days[-1])
        dated = [(finding.date or last, finding) for finding in basket_findings(self._basket)]
        return [finding for day, finding in sorted(dated, key=lambda pair: pair[0]) if day <= last]

    def explanation(self, row: int) -> Explanation:
        return explanation(self._basket, row)

    def day_tables(self, row: int) -> Mapping[str, Table]:
        return files.day_tables(self._basket, range(len(self.days))[row])

    def announcements(self) -> Sequence[Announcement]:
        return list(files.announcements(self._basket, len(self.days) - 1))

    def openings(self, day: Day, quotes: Mapping[str, float]) -> Mapping[str, Position]:
        self._require_after_close(day)
        return {"level": opening(self._basket, len(self.days) - 1, day, usable_quotes(quotes))}


def _exposures(basket: Basket, row: int) -> Floats:
    """Each instrument's share of the level during a day or, where it joins at that close, after it."""
    prices, ledger = basket.prices, basket.ledger
    during, after = (
        book.shares * prices.values[row] * prices.rates[row] for book in (ledger.during(row), ledger.after(row))
    )
    level = ledger.levels[row] or 1.0
    return prices.by_instrument(np.abs(np.where(during != 0, during / level, after / level)))
