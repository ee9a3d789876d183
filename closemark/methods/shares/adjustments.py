"""How a basket reinvests what corporate actions hand out: cash and the value of rights buy more of the same holding."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints
from closemark.definitions.eras import eras_on
from closemark.kinds.actions import CASH_ACTIONS, EX_DATE_ACTIONS, SPECIAL_CASH
from closemark.market.action_days import ActionDay, days_to_resolve, in_order, resolve_day
from closemark.market.actions import Action
from closemark.market.data import MarketData
from closemark.methods.shares.definition import SharesDefinition
from closemark.portfolio.withholding import withholding_rates


def value_of_right(action: Action, close: float) -> float:
    """What the right attached to one share is worth; nothing unless the new shares are cheaper than the old."""
    return max((close - action.price - action.cash) / (1 / action.ratio + 1), 0.0)


def shares_held(day: ActionDay, previous: float) -> tuple[float, dict[Action, float]]:
    """What one share at the `previous` close has become by the end of a day's actions, and just before each of them.

    A basket pays in nothing for rights: it sells them, and buys shares with the proceeds. Cash is not yet reinvested.
    """
    shares, handed_out, held = 1.0, 0.0, {}
    for effect in day.effects:
        held[effect.action] = shares
        handed_out += shares * effect.handed_out
        if effect.action.type == "rights":
            close = (previous - handed_out) / shares
            shares *= close / (close - value_of_right(effect.action, close))
        else:
            shares *= effect.share_factor
    return shares, held


class Adjustments:
    """The factors by which actions multiply a basket's shares.

    An *entry* is one day of one position that has actions other than spin-offs. The arrays have a cell for each entry.
    """

    def __init__(
        self,
        definition: SharesDefinition,
        data: MarketData,
        ids: Sequence[str],
        days: Days,
        closes: Floats,
        holds: Callable[[Ints, Ints], Flags],
        spun_off: Callable[[int, Action], float],
    ) -> None:
        """`closes` need no row for the last day. `holds(rows, positions)` says which actions find a holding.

        `spun_off(row, action)` is the value that a spin-off hands out for each share of the parent.
        """
        self._definition, self._data, self._days, self._ids = definition, data, days, ids
        actions, rows = data.actions.of(ids).of_type(*EX_DATE_ACTIONS).between(days[0], days[-1]).placed(days)
        held = holds(rows, actions.columns)
        actions, rows = actions.take(held), rows[held]
        amounts, share_factors = actions.amounts, np.ones(len(rows))
        self._entitled: dict[tuple[int, int], float] = {}
        """By a spin-off's row in the `ActionBook` and its parent's position: `shares_held` just before it."""
        for row, position, places in days_to_resolve(actions, rows):
            previous = closes[row - 1, position]
            day = resolve_day(places, previous, partial(spun_off, row))
            shares, held_before = shares_held(day, previous)
            share_factors[list(places.values())] = shares
            for payment in day.cash:
                amounts[places[payment.action]] = payment.handed_out / (shares / held_before[payment.action])
            self._entitled |= {(one.row, position): held_before[one] for one in places if one.type == "spin_off"}
        own = ~actions.are("spin_off")
        self._actions, self._action_rows, self._amounts = actions.take(own), rows[own], amounts[own]
        keys, self._entries = np.unique(self._action_rows * len(ids) + self._actions.columns, return_inverse=True)
        rows, positions = np.divmod(keys, len(ids))
        self.previous: Floats = closes[rows - 1, positions]
        """The previous close, in the instrument's own currency."""
        self.share_factors: Floats = np.ones(len(keys))
        """The factor of the day's splits, stock dividends and rights."""
        self.share_factors[self._entries] = share_factors[own]
        self.cash: Floats = np.bincount(self._entries, self._reinvested(), len(keys)).astype(float)
        """The cash that is reinvested, for each share that `share_factors` leaves."""
        close = self.previous / self.share_factors
        # A dividend that the close cannot pay is left out; the checks hold the run for it.
        self._cash_factors = np.divide(close, close - self.cash, np.ones(len(keys)), where=self.cash < close)
        self._rows, self._positions = rows.tolist(), positions.tolist()
        self._factors = (self.share_factors * self._cash_factors).tolist()

    def _reinvested(self) -> Floats:
        """For each action, the cash per share that buys more shares."""
        cash, days = np.zeros(len(self._actions)), self._days[self._action_rows]
        era_of = eras_on(self._definition, days)
        for era, (_, rules) in enumerate(self._definition.eras):
            types = SPECIAL_CASH if rules.return_type == "price" else CASH_ACTIONS
            counted = (era_of == era) & self._actions.are(*types)
            cash[counted] = self._amounts[counted]
            if rules.return_type == "net" and counted.any():
                payers = self._actions.columns[counted]
                cash[counted] *= 1 - withholding_rates(rules.withholding, self._data, self._ids, payers, days[counted])
        return cash

    def factors(self, after: int, through: int) -> Iterator[tuple[int, int, float]]:
        """Row, position and factor, for the rows after one and through another."""
        entries = slice(bisect_right(self._rows, after), bisect_right(self._rows, through))
        return zip(self._rows[entries], self._positions[entries], self._factors[entries], strict=True)

    def entries(self, row: int) -> dict[int, int]:
        """A day's entries, by position."""
        places = range(bisect_right(self._rows, row - 1), bisect_right(self._rows, row))
        return {self._positions[entry]: entry for entry in places}

    def entitlement(self, spin_off: Action, row: int, parent: int) -> float:
        """The shares on which a spin-off is paid, for each one at the previous close.

        They include those that the day's cash buys, since it buys them at a price that still holds the new company.
        """
        entry = self.entries(row).get(parent)
        return 1.0 if entry is None else float(self._entitled[spin_off.row, parent] * self._cash_factors[entry])

    def actions(self, entry: int) -> list[Action]:
        """An entry's actions, in the order in which they apply."""
        return in_order(self._actions.take(self._entries == entry))

    def payments(self, entry: int) -> list[tuple[Action, float]]:
        """An entry's cash actions, each with its amount before tax for each share that `share_factors` leaves."""
        own = (self._entries == entry) & self._actions.are(*CASH_ACTIONS)
        return list(zip(self._actions.take(own), self._amounts[own].tolist(), strict=True))
