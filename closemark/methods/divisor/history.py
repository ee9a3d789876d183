"""The index's holdings from the base date on: a walk over its rebalances and actions, never over its days."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Floats, Ints, to_day
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.divisor.book import Book, Change, Holding
from closemark.methods.divisor.definition import DivisorDefinition
from closemark.methods.divisor.plan import plan_of
from closemark.methods.divisor.rebalancing import AT_THE_OPEN, Sizer, adjusting, reviewed
from closemark.portfolio.candidates import candidate_ids
from closemark.portfolio.membership import MembershipChanges, substitutions_as_decided
from closemark.portfolio.review import Review
from closemark.portfolio.universe import Universe
from closemark.schedules.rebalances import Rebalance


@dataclass(frozen=True)
class Spans:
    """The runs of rows on which one holding counts. Together they cover all rows after the base date's."""

    starts: Ints
    lengths: Ints
    shares: Floats
    """The index shares, with spans down and instruments across."""
    divisors: Floats


class DivisorHistory:
    """The holdings, reviews and divisor changes of an index.

    A row is a place in `universe.days`, which begin at the first reference day. `base` is the base date's row.
    """

    def __init__(self, definition: DivisorDefinition, data: MarketData, through: Day) -> None:
        self.definition = definition
        calendar, base_day = data.calendar(definition), to_day(definition.base_date)
        calendar.require_open(base_day, "base_date")
        ids = candidate_ids(definition, data)
        self.plan = plan_of(definition, data, ids, through)
        reference_days = self.plan.reference_days
        days = calendar.days(reference_days.min(), through)
        self.universe = Universe(data, ids, days, definition.currency, reference_days=reference_days)
        self.base = self.universe.row(base_day)
        self.sizer = Sizer(self.universe)
        self.membership = MembershipChanges(days, self.universe.actions, substitutions_as_decided(data))
        self.changes: list[Change] = []
        self.reviews: dict[int, Review] = {}
        self.weights: dict[int, Floats] = {}
        """The members' weights after the close of each row that has a review."""
        self._shares_as_of: dict[int, Days] = {}
        """By the row of a review: the day from which it took each instrument's `shares` and `free_float`."""
        self._taken_over: dict[str, int] = {}
        """The row on which each member left by a merger."""
        self._moments: list[int] = []
        """When each of `_holdings` comes into force: 2 × row for an open, and 2 × row + 1 for a close."""
        self._holdings: list[Holding] = []
        self._walk()

    def during(self, row: int) -> Holding:
        """The holding behind a row's level. On the base date, that is the first one."""
        return self._holdings[max(bisect_right(self._moments, 2 * row) - 1, 0)]

    def after(self, row: int) -> Holding:
        """The holding after a row's close, with its removals and its rebalance."""
        return self._holdings[bisect_right(self._moments, 2 * row + 1) - 1]

    def held_after(self, rows: list[int]) -> Flags:
        """Who is a member after each row's close, with rows down and instruments across."""
        return np.array([self.after(row).shares for row in rows]) != 0

    @cached_property
    def spans(self) -> Spans:
        starts = (np.array(self._moments) + 1) // 2
        lengths = np.diff(starts, append=len(self.universe.days))
        shares = np.array([holding.shares for holding in self._holdings])
        divisors, used = np.array([holding.divisor for holding in self._holdings]), lengths > 0
        return Spans(starts[used], lengths[used], shares[used], divisors[used])

    def rebalance_on(self, day: Day, row: int) -> Rebalance[DivisorDefinition] | None:
        """A day's rebalance, if it has one. Whether a merger brings one is judged by the members up to `row`."""
        if day not in self.plan.special:
            return self.plan.regular.get(day)
        gone = {name for name, last in self._taken_over.items() if last <= row}
        return self.plan.on(day, gone.union(self.universe.names[self.during(row).shares != 0]))

    def preview(self, rebalance: Rebalance[DivisorDefinition], row: int) -> Review:
        """The review of a later rebalance, with the members after a row's close."""
        shares_as_of = self._shares_as_of[max(at for at in self._shares_as_of if at <= row)]
        return reviewed(self.universe, rebalance, self.after(row).shares != 0, shares_as_of)[0]

    def _walk(self) -> None:
        universe, days = self.universe, self.universe.days
        opens = universe.actions.of_type(*AT_THE_OPEN).by_row(days)
        closes = {*self.membership.rows, *days.searchsorted(self.plan.days).tolist()}
        book = Book(universe, Holding(np.zeros(len(universe.ids)), np.nan, False), self.base)
        self._rebalance(book, self.plan.regular[days[self.base]], self.definition.base_level)
        self._keep(book, 2 * self.base + 1)
        for row in sorted(row for row in {*opens, *closes} if self.base < row < len(days)):
            if row in opens:
                book = Book(universe, self._holdings[-1], row - 1)
                book.open(days[row], adjusting(self.definition, opens[row], days[row]), sees_ex_date=True)
                self._keep(book, 2 * row)
            if row in closes:
                self._close(row)

    def _close(self, row: int) -> None:
        """After a close come the substitutions, then the departures, and then any rebalance."""
        book, column = Book(self.universe, self._holdings[-1], row), self.universe.column
        level = book.value / book.divisor if book.divisor else np.nan

        def is_member(name: str) -> bool:
            return name in column and bool(book.shares[column[name]])

        for substitution in self.membership.substitutions(row, is_member):
            if substitution.old == substitution.new:
                self.membership.without_effect.append(substitution.decision)
            else:
                book.substitute(substitution.decision, column[substitution.old], column[substitution.new])
        for departure in self.membership.departures(row, is_member):
            book.remove(departure)
            if departure.is_merger:
                self._taken_over[departure.id] = row
        if rebalance := self.rebalance_on(self.universe.days[row], row):
            self._rebalance(book, rebalance, level)
        self._keep(book, 2 * row + 1)

    def _rebalance(self, book: Book, rebalance: Rebalance[DivisorDefinition], level: float) -> None:
        if not level > 0:
            raise CalculationError(
                f"{self.definition.id} cannot rebalance on {rebalance.day}, as it is worth nothing by then. "
                "Correct its members' closes, or end it with end_date."
            )
        earlier = next(reversed(self._shares_as_of.values()), np.array([], "datetime64[D]"))
        review, self._shares_as_of[book.row] = reviewed(self.universe, rebalance, book.shares != 0, earlier)
        self.reviews[book.row] = review
        new = self.sizer.holding(review, book.row)
        book.take_over(f"a rebalance, because of {rebalance.cause}", new.shares, new.price_weighted, level)
        self.weights[book.row] = book.weights

    def _keep(self, book: Book, moment: int) -> None:
        if book.changes:
            self.changes += book.changes
            self._moments.append(moment)
            self._holdings.append(book.holding)
