"""What corporate actions do to a number of shares on the ex-date."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints
from closemark.definitions.eras import eras_on
from closemark.kinds.actions import ACTION_TYPES, CASH_ACTIONS, SHARE_CHANGES
from closemark.market.actions import Action
from closemark.market.data import MarketData
from closemark.methods.shares.definition import SharesDefinition
from closemark.portfolio.withholding import withholding_rates


def value_of_right(action: Action, close: float) -> float:
    """What the right attached to one share is worth; nothing unless the new shares are cheaper than the old."""
    return max((close - action.price - action.cash) / (1 / action.ratio + 1), 0.0)


class Adjustments:
    """One factor for each day and position that has actions."""

    def __init__(
        self,
        definition: SharesDefinition,
        data: MarketData,
        ids: Sequence[str],
        days: Days,
        closes: Floats,
        holds: Callable[[Ints, Ints], Flags],
    ) -> None:
        """`closes` need no row for the last day. `holds(rows, positions)` says which actions find a holding."""
        self._definition, self._data, self._days, self._ids = definition, data, days, ids
        actions = data.actions.of(ids).of_type(*SHARE_CHANGES, "rights", *CASH_ACTIONS)
        actions, rows = actions.between(days[0], days[-1]).placed(days)
        held = holds(rows, actions.columns)
        self._actions, self._action_rows = actions.take(held), rows[held]
        keys, self._entries = np.unique(self._action_rows * len(ids) + self._actions.columns, return_inverse=True)
        rows, positions = np.divmod(keys, len(ids))
        self.previous: Floats = closes[rows - 1, positions]
        """The previous close, in the instrument's own currency."""
        self._before_cash = self._share_changes()
        self.cash: Floats = np.bincount(self._entries, self._reinvested(), len(keys)).astype(float)
        close = self.previous / self._before_cash
        # A dividend that the close cannot pay is left out; the checks hold the run for it.
        factors = self._before_cash * np.divide(close, close - self.cash, np.ones(len(keys)), where=self.cash < close)
        self._rows, self._positions, self._factors = rows.tolist(), positions.tolist(), factors.tolist()

    def _share_changes(self) -> Floats:
        """Splits and stock dividends, then rights."""
        factors = np.ones(len(self.previous))
        book = self._actions.book
        for place in np.flatnonzero(self._actions.types <= ACTION_TYPES.index("rights")).tolist():
            action, entry = book[self._actions.rows[place]], self._entries[place]
            close = self.previous[entry] / factors[entry]
            if action.type != "rights":
                factors[entry] *= action.share_factor
            elif right := value_of_right(action, close):
                factors[entry] *= close / (close - right)
        return factors

    def _reinvested(self) -> Floats:
        """For each action, the cash per share that buys more shares."""
        types = self._actions.types
        special, ordinary = types == ACTION_TYPES.index("special_dividend"), types == ACTION_TYPES.index("dividend")
        cash, days = np.zeros(len(types)), self._days[self._action_rows]
        era_of = eras_on(self._definition, days)
        for era, (_, rules) in enumerate(self._definition.eras):
            counted = (era_of == era) & (special if rules.return_type == "price" else special | ordinary)
            cash[counted] = self._actions.amounts[counted]
            if rules.return_type == "net" and counted.any():
                payers = self._actions.columns[counted]
                cash[counted] *= 1 - withholding_rates(rules.withholding, self._data, self._ids, payers, days[counted])
        return cash

    def factors(self, after: int, through: int) -> Iterator[tuple[int, int, float]]:
        """Row, position and factor, for the rows after one and through another."""
        entries = slice(bisect_right(self._rows, after), bisect_right(self._rows, through))
        return zip(self._rows[entries], self._positions[entries], self._factors[entries], strict=True)

    def entries(self, row: int) -> dict[int, int]:
        """By position, the place of a day's figures in `previous` and `cash`."""
        places = range(bisect_right(self._rows, row - 1), bisect_right(self._rows, row))
        return {self._positions[entry]: entry for entry in places}

    def before_cash(self, row: int, position: int) -> float:
        """The factor of a day's share changes and rights, on which its cash amounts and spin-offs are paid."""
        entry = self.entries(row).get(position)
        return 1.0 if entry is None else float(self._before_cash[entry])

    def actions(self, entry: int) -> list[Action]:
        return list(self._actions.take(self._entries == entry))
