"""From a rebalance to the index shares that take over after it."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from closemark.base.arrays import Days, Flags
from closemark.kinds.actions import CAPITAL_ACTIONS, SPECIAL_CASH
from closemark.market.actions import Action
from closemark.methods.divisor.book import Book, Holding
from closemark.methods.divisor.definition import DivisorDefinition
from closemark.methods.divisor.plan import MergerRebalance
from closemark.portfolio.review import Review, choose, review, weigh
from closemark.portfolio.universe import Universe
from closemark.schedules.rebalances import Rebalance

NOTIONAL = 1e9
"""The money that the index shares stand for at each rebalance. It keeps them readable, and no level depends on it."""
AT_THE_OPEN = (*CAPITAL_ACTIONS, *SPECIAL_CASH)
"""The types of action that can change shares or a previous close before the open."""


def adjusting(definition: DivisorDefinition, actions: Iterable[Action], day: np.datetime64) -> list[Action]:
    """The actions of a day that change a previous close or shares before the open, under that day's rules."""
    ordinary = definition.as_of(day).special_dividends == "ordinary"
    return [one for one in actions if one.type in AT_THE_OPEN and not (ordinary and one.kind.special)]


def reviewed(
    universe: Universe, rebalance: Rebalance[DivisorDefinition], members: Flags, shares_as_of: Days
) -> tuple[Review, Days]:
    """A rebalance's review, and the day from which it takes each instrument's `shares` and `free_float`.

    `shares_as_of` has those days for the review before. A merger's rebalance refreshes only the buyer's figures.
    """
    if not isinstance(rebalance, MergerRebalance):
        return review(universe, rebalance, members), rebalance.reference_day.repeat(len(members))
    if np.isnan(universe.closes.values[universe.row(rebalance.reference_day), members]).any():
        # Soon after the base date or a rebalance, the reference day may lie before a member's first close.
        rebalance = replace(rebalance, reference_day=max(rebalance.reference_day, shares_as_of.max()))
    survivors = universe.flags(merger.other_id for merger in rebalance.mergers)
    choice = choose(universe, rebalance, members, entering=survivors)
    choice.credit(members, "stays through a merger's rebalance")
    refreshed = survivors | (universe.attribute_rows("shares", shares_as_of) < 0)
    shares_as_of = np.where(refreshed, rebalance.reference_day, np.minimum(shares_as_of, rebalance.reference_day))
    return replace(weigh(universe, rebalance, members, choice, shares_as_of), places=None), shares_as_of


class Sizer:
    """Turns target weights into index shares."""

    def __init__(self, universe: Universe) -> None:
        self._universe = universe
        self._actions = universe.actions.of_type(*CAPITAL_ACTIONS).by_row(universe.days)
        self._rows = list(self._actions)

    def holding(self, review: Review, row: int) -> Holding:
        """weight / (close × FX) at the reference day, carried through the actions up to `row`. The divisor is 1."""
        universe, weighting = self._universe, review.rebalance.rules.weighting
        shares = np.zeros(len(universe.ids))
        if weighting.scheme == "price":
            shares[review.columns] = 1.0
            return Holding(shares, 1.0, True)
        start = row if weighting.prices == "rebalance" else universe.row(review.rebalance.reference_day)
        prices = universe.positive_prices(universe.days[start], review.choice.chosen)
        shares[review.columns] = NOTIONAL * review.weights / prices[review.columns]
        holding = Holding(shares, 1.0, False)
        for ex_row in self._rows[bisect_right(self._rows, start) : bisect_right(self._rows, row)]:
            book = Book(universe, holding, ex_row - 1)
            book.open(universe.days[ex_row], self._actions[ex_row])
            holding = Holding(book.shares, 1.0, False)
            holding.shares[universe.last_days <= universe.days[row]] = 0  # one may be spun off and gone by then
        return holding
