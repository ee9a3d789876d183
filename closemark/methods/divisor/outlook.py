"""What is known after a close about the days to come: the next open, and the rebalances in view."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from closemark.base.arrays import Day
from closemark.errors import CalculationError
from closemark.kinds.actions import CASH_ACTIONS
from closemark.market.actions import Actions
from closemark.methods.divisor.book import Book, Holding, later_share_factors
from closemark.methods.divisor.definition import DivisorDefinition, Variant
from closemark.methods.divisor.history import DivisorHistory
from closemark.methods.divisor.levels import Dividends, amounts_per_index_share
from closemark.methods.divisor.rebalancing import adjusting
from closemark.portfolio.files import pro_forma_table, targets_of
from closemark.portfolio.review import Review
from closemark.results.indicative import usable_quotes
from closemark.results.position import Position, position_of
from closemark.results.tables import Table
from closemark.schedules.rebalances import Rebalance


def position(book: Book, day: Day | None = None) -> Position:
    closes, fx = book.universe.closes, book.universe.fx
    return position_of(closes, fx, book.row, book.shares, divisor=book.divisor, prices=book.prices, day=day)


@dataclass(frozen=True)
class Outlook:
    """The view ahead from one row's close. It reads no later price, so it is the same however far the history goes."""

    history: DivisorHistory
    row: int

    @property
    def day(self) -> Day:
        return self.history.universe.days[self.row]

    def closing(self) -> Position:
        return position(Book(self.history.universe, self.history.during(self.row), self.row))

    def opening(self, day: Day) -> Position:
        return position(self._opened(self.history.after(self.row), day), day)

    def _coming(self, day: Day) -> Actions:
        return self.history.universe.actions.between(self.day, day)

    def _opened(self, holding: Holding, day: Day) -> Book:
        """A holding at this row's closes, with the actions applied that go ex by `day`."""
        universe, definition = self.history.universe, self.history.definition
        book = Book(universe, holding, self.row)
        days = universe.data.calendar(definition).days(self.day, day)
        actions, rows = self._coming(day).placed(days)
        for row in dict.fromkeys(rows.tolist()):
            book.open(days[row], adjusting(definition, actions.take(rows == row), days[row]))
        return book

    def rebalances(self) -> Iterator[Rebalance[DivisorDefinition]]:
        """The rebalances after the base date whose reference day has come and whose own day is not past."""
        later = self.history.plan.days[1:]
        for day in later[later >= self.day]:
            if (one := self.history.rebalance_on(day, self.row)) and one.reference_day <= self.day:
                yield one

    def review(self, rebalance: Rebalance[DivisorDefinition]) -> Review:
        done = rebalance.day == self.day
        return self.history.reviews[self.row] if done else self.history.preview(rebalance, self.row)

    def pro_formas(self, *, carried: bool = False) -> Iterator[tuple[Rebalance[DivisorDefinition], Table]]:
        """Each coming rebalance's pro-forma table, at this row's closes.

        With `carried`, it is adjusted for the known actions up to the rebalance day.
        """
        history = self.history
        for rebalance in self.rebalances():
            done = rebalance.day == self.day
            try:
                review = self.review(rebalance)
                coming = history.after(self.row) if done else history.sizer.holding(review, self.row)
            except CalculationError:
                continue  # today's level stands; the findings say why that rebalance cannot be worked out
            current, day = history.during(self.row) if done else history.after(self.row), rebalance.day
            before, after = (position(self._opened(one, day if carried else self.day)) for one in (current, coming))
            yield rebalance, pro_forma_table(rebalance, before, after, targets_of(review))

    def intraday(self, day: Day, quotes: Mapping[str, float], variants: list[Variant]) -> list[Position]:
        """Each variant's position during `day`, whose level is price return + XD. Only spin-offs need `quotes`."""
        universe, definition = self.history.universe, self.history.definition
        book, quotes = self._opened(self.history.after(self.row), day), usable_quotes(quotes)
        cash = self._coming(day).of_type(*CASH_ACTIONS)
        cash = cash.take(book.shares[cash.columns] != 0)
        amounts = amounts_per_index_share(cash, book.changes)
        paid = Dividends(definition, universe, cash, np.full(len(cash), day), amounts, points=amounts)
        np.subtract.at(book.prices, cash.columns, amounts * paid.reinvested)
        if not book.price_weighted:
            self._part_with_new_companies(book, day, quotes)
        opened = position(book, day)
        members = opened.ids.searchsorted(universe.names[cash.columns])
        # A dividend that counts in XD is worth as much as a price that is higher by it.
        per_share = (np.bincount(members, paid.counted(variant), len(opened.ids)) for variant in variants)
        return [replace(opened, entry_prices=-amounts.astype(float)) for amounts in per_share]

    def _part_with_new_companies(self, book: Book, day: Day, quotes: Mapping[str, float]) -> None:
        """Move a new company's value out of its parent's previous close, so that either can be quoted alone."""
        column, later = book.universe.column, later_share_factors(book.changes)
        for action in self._coming(day).of_type("spin_off"):
            parent, new = column[action.id], column[action.other_id]
            if book.shares[parent]:
                rate = book.fx[new] / book.fx[parent]
                value = np.nan_to_num(book.new_company_value(action, sees_ex_date=False)) / rate
                book.prices[new] = quotes.get(action.other_id, value)
                book.prices[parent] -= action.ratio * book.prices[new] * rate / later.get(action.row, 1.0)
