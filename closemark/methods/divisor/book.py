"""`Book`: the index shares and the divisor, and what each corporate action does to them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import isfinite

import numpy as np

from closemark.base.arrays import Day, Flags, Floats
from closemark.decisions import Decision
from closemark.errors import CalculationError
from closemark.market.action_days import ActionDay, Effect, in_order, resolve_day
from closemark.market.actions import Action
from closemark.portfolio.membership import Departure
from closemark.portfolio.universe import Universe

ChangeCause = Action | Decision | str


@dataclass(frozen=True, slots=True)
class Holding:
    """What the index holds, with a number of shares for each id of the universe."""

    shares: Floats
    divisor: float
    price_weighted: bool


@dataclass(frozen=True, slots=True)
class Change:
    """A change to shares, a previous close or the divisor that the market did not cause. Pairs are (before, after)."""

    day: Day
    at_open: bool
    cause: ChangeCause
    values: tuple[float, float]
    """The index's value, Σ shares × price × FX."""
    divisors: tuple[float, float]
    touched: dict[int, tuple[float, float, float, float]]
    """By column: the shares before and after, then the price before and after."""
    action_day: ActionDay | None = None
    """Where the cause is an action before the open: all of that instrument's actions on the day."""


def later_share_factors(changes: Iterable[Change]) -> dict[int, float]:
    """By row in the `ActionBook`: the factor of the share changes and rights that follow an action on its day.

    The action's terms are per share before those. An action that none follows is left out.
    """
    days = [change.action_day for change in changes if change.action_day and len(change.action_day.effects) > 1]
    factors = {effect.action.row: day.factor_after(effect) for day in days for effect in day.effects}
    return {row: factor for row, factor in factors.items() if factor != 1}


def _each_member_in_order(actions: Sequence[Action]) -> list[Action]:
    """Put each instrument's actions into the order in which they apply, in the places that they have in the list."""
    by_id: dict[str, list[Action]] = {}
    for action in actions:
        by_id.setdefault(action.id, []).append(action)
    ordered = {name: iter(in_order(own)) for name, own in by_id.items()}
    return [next(ordered[action.id]) for action in actions]


class Book:
    """A holding at one row's closes and FX, to which that night's changes are applied one by one."""

    def __init__(self, universe: Universe, holding: Holding, row: int) -> None:
        self.universe, self.row = universe, row
        self.shares, self.divisor, self.price_weighted = holding.shares.copy(), holding.divisor, holding.price_weighted
        self.prices, self.fx = universe.closes.values[row].copy(), universe.fx.values[row]
        # Only a spun-off company can be held before it has any price.
        self.prices[np.isnan(self.prices)] = 0.0
        self.changes: list[Change] = []
        self._when = universe.days[row], False

    @property
    def holding(self) -> Holding:
        return Holding(self.shares, self.divisor, self.price_weighted)

    @property
    def value(self) -> float:
        return float((self.shares * self.prices * self.fx)[self._counted].sum())

    @property
    def weights(self) -> Floats:
        values, counted = self.shares * self.prices * self.fx, self._counted
        return np.where(counted, values, 0.0) / (values[counted].sum() or 1.0)

    @property
    def _counted(self) -> Flags:
        return np.logical_and(self.shares, self.prices)

    def open(self, day: Day, actions: Sequence[Action], *, sees_ex_date: bool = False) -> None:
        """Apply actions that count on `day`, before its open. `sees_ex_date` lets the next row's closes be read."""
        after, self._when = self._when[0], (day, True)
        previous = self.prices.copy()

        def spun_off(action: Action) -> float:
            return float(action.ratio * np.nan_to_num(self.new_company_value(action, sees_ex_date)))

        def resolved(name: str) -> ActionDay:
            """The whole day counts, since a dividend that is not applied here can put rights out of the money."""
            own = self.universe.data.actions.of_one(name, after, day)
            return resolve_day(own, previous[self.universe.column[name]], spun_off)

        # Rights that lapse are dropped first, so that they cannot change the order in which the divisor is reset.
        actions = [one for one in actions if one.type != "rights" or resolved(one.id).effect_of(one)]
        for action in _each_member_in_order(actions):
            column = self.universe.column[action.id]
            if self.shares[column] and (effect := (action_day := resolved(action.id)).effect_of(action)):
                self._apply(effect, column, action_day)

    def _apply(self, effect: Effect, column: int, action_day: ActionDay) -> None:
        """The divisor is reset where value enters or leaves the index, which under price weighting is always."""
        action = effect.action
        if action.type == "spin_off" and not self.price_weighted:
            new = self.universe.column[action.other_id]
            with self._changing(action, [new], reset=False, action_day=action_day):
                held = self.shares[new]
                self.shares[new] += self.shares[column] * action.ratio
                self.prices[new] *= held / self.shares[new]  # the new shares join at a previous close of zero
            return
        reset = action.kind.category != "share change" or self.price_weighted
        with self._changing(action, [column], reset=reset, action_day=action_day):
            self.prices[column] = effect.adjusted(self.prices[column])
            if not self.price_weighted:
                self.shares[column] *= effect.share_factor

    def new_company_value(self, spin_off: Action, sees_ex_date: bool) -> float:
        """A new company's price in its parent's currency: its previous close, else the action's, else the ex-date's."""
        new, parent = self.universe.column[spin_off.other_id], self.universe.column[spin_off.id]
        closes, rate = self.universe.closes.values[:, new], self.fx[new] / self.fx[parent]
        first_close = closes[self.row + 1] if sees_ex_date else np.nan
        values = closes[self.row] * rate, spin_off.price, first_close * rate
        return next((value for value in values if not np.isnan(value)), np.nan)

    def remove(self, departure: Departure) -> None:
        """A member leaves after its last day's close. In a merger, a buyer that is a member gains its shares."""
        action, column = departure.action, self.universe.column[departure.id]
        buyer = self.universe.column.get(departure.buyer or "", column)
        gains = buyer != column and self.shares[buyer] and not self.price_weighted
        with self._changing(action, [column, buyer] if gains else [column]):
            if gains:
                self.shares[buyer] += self.shares[column] * action.ratio
            self.shares[column] = 0

    def substitute(self, decision: Decision, old: int, new: int) -> None:
        """Replace a member value for value or, under price weighting, share for share."""
        if (last := self.universe.last_days[new]) <= self._when[0]:
            raise CalculationError(f"{decision.other_id} left the market on {last}. Name another in {decision}.")
        self.universe.closes.require(self.row, [new], self.universe.data)
        prices = self.universe.positive_prices(self.universe.days[self.row], np.arange(len(self.shares)) == new)
        with self._changing(decision, [old, new], reset=self.price_weighted):
            bought = self.shares[old] * self.prices[old] * self.fx[old] / prices[new]
            self.shares[new] = self.shares[old] if self.price_weighted else self.shares[new] + bought
            self.shares[old] = 0

    def take_over(self, cause: str, shares: Floats, price_weighted: bool, level: float) -> None:
        """Adopt a rebalance's new shares, with the divisor at which they give `level`."""
        value, divisor = self.value, self.divisor
        self.shares, self.price_weighted = shares, price_weighted
        new_value = self.value
        self.divisor = new_value / level
        self.changes.append(Change(*self._when, cause, (value, new_value), (divisor, self.divisor), {}))

    @contextmanager
    def _changing(
        self, cause: Action | Decision, columns: list[int], *, reset: bool = True, action_day: ActionDay | None = None
    ) -> Iterator[None]:
        """Record what the block does. With `reset`, the divisor follows the value, so that the level does not move."""
        value, divisor = self.value, self.divisor
        before = {column: (self.shares[column], self.prices[column]) for column in columns}
        yield
        if not all(isfinite(self.shares[at]) and isfinite(self.prices[at]) for at in columns):
            raise CalculationError(f"The {cause} gives no number. Correct its terms, or the prices that it rests on.")
        new_value = self.value if reset else value
        if self._when[1] and new_value <= 0 < value:
            raise CalculationError(f"The {cause} pays out all that the index is worth. Correct its terms.")
        if value:
            self.divisor *= new_value / value
        touched = {at: (shares, self.shares[at], price, self.prices[at]) for at, (shares, price) in before.items()}
        self.changes.append(
            Change(*self._when, cause, (value, new_value), (divisor, self.divisor), touched, action_day)
        )
