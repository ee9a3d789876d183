"""The accounts file as a history: each account's state after each of its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.base.arrays import EARLIEST, Day, Days, Flags, Ints
from closemark.market.dated_rows import DatedRows

_ORDER_IN_A_DAY = {"funded": 0, "": 1, "moved": 2, "closed": 3}


class _State(NamedTuple):
    """One account's state. The defaults are those of an account with no row."""

    opened: bool = False
    closed: bool = False
    composite: str = ""
    since: Day = EARLIEST
    moved: bool = False
    fee_paying: bool = True
    discretionary: bool = True
    discretionary_since: Day = EARLIEST
    delivery: int = 0


@dataclass(frozen=True)
class AccountStates:
    """Accounts' states in the accounts file, as arrays of the same shape."""

    opened: Flags
    """Whether the account has ever been funded or assigned to a composite."""
    closed: Flags
    composite: NDArray[np.object_]
    """The composite that the account is assigned to; empty for none."""
    since: Days
    """The day on which the account was last funded, moved or closed."""
    moved: Flags
    """Whether the account came to its composite by a move."""
    fee_paying: Flags
    discretionary: Flags
    discretionary_since: Days
    delivery: Ints


_TYPES = ("bool", "bool", "object", "datetime64[D]", "bool", "bool", "bool", "datetime64[D]", "int64")


def _after(before: _State, day: Day, event: str, composite: str) -> _State:
    """An account's state after one row. Naming the composite that an open account is already in changes nothing."""
    if event == "closed":
        return before if before.closed else before._replace(closed=True, since=day)
    elsewhere = bool(composite) and composite != before.composite
    if event == "funded" and (before.closed or elsewhere or not before.opened):
        composite = composite or before.composite
        return before._replace(opened=True, closed=False, composite=composite, since=day, moved=False)
    if not before.closed and (elsewhere or (event == "moved" and composite != before.composite)):
        return before._replace(opened=True, composite=composite, since=day, moved=True)
    return before


def _with_flags(state: _State, day: Day, fee_paying: Any, discretionary: Any) -> _State:
    if fee_paying is not pd.NA:
        state = state._replace(fee_paying=fee_paying)
    if discretionary is not pd.NA and discretionary != state.discretionary:
        state = state._replace(discretionary=discretionary, discretionary_since=day)
    return state


class AccountRegister:
    def __init__(self, rows: pd.DataFrame) -> None:
        rows = rows.assign(order=rows["event"].map(_ORDER_IN_A_DAY)).sort_values(["account", "date", "order"])
        dates = rows["date"].to_numpy().astype("datetime64[D]")
        cells = [rows[name].tolist() for name in ("account", "event", "composite", "fee_paying", "discretionary")]
        self.assigned: dict[str, dict[str, Day]] = {}
        """By composite: its accounts, each with the day on which it first came."""
        latest: dict[str, _State] = {}
        history = []
        for day, delivery, account, event, composite, *flags in zip(dates, rows["delivery"], *cells, strict=True):
            state = _with_flags(_after(latest.get(account, _State()), day, event, composite), day, *flags)
            latest[account] = state._replace(delivery=max(delivery, state.delivery))
            history.append(latest[account])
            if state.composite:
                self.assigned.setdefault(state.composite, {}).setdefault(account, day)
        loose = {account for account, state in zip(cells[0], history, strict=True) if not state.composite}
        self.always_assigned = {
            name: day for name, day in zip(cells[0][::-1], dates[::-1], strict=True) if name not in loose
        }
        """The accounts that have had a composite ever since their first row, with its date."""
        counts = Counter(cells[0])
        self.index = DatedRows.of(list(counts), list(counts.values()), dates)
        columns = zip(*history, _State(), strict=True)
        self.rows = AccountStates(*(np.array(column, kind) for column, kind in zip(columns, _TYPES, strict=True)))
        """The state after each row. The last entry, for the row -1, is that of an account with no row."""

    def states(self, accounts: Sequence[str], days: Days) -> AccountStates:
        """The state at the end of each day (down), for each account (across)."""
        rows = self.index.latest(accounts, days)
        return AccountStates(*(getattr(self.rows, field.name)[rows] for field in fields(AccountStates)))

    def arrivals(self, composites: Sequence[str], through: Day) -> dict[str, Day]:
        """The accounts that had come to one of these composites by a day, sorted, each with its first day there."""
        firsts = [pair for name in composites for pair in self.assigned.get(name, {}).items() if pair[1] <= through]
        earliest: dict[str, Day] = {}
        for account, day in sorted(firsts):
            earliest.setdefault(account, day)
        return earliest
