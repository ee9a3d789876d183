"""The actions of a product whose history stands. Each counts once, however its row was revised or its date moved."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from closemark.base.arrays import ONE_DAY, Day, Flags
from closemark.kinds.data import ACTIONS
from closemark.market.action_moves import NEAR_IF_RETRACTED, is_move
from closemark.market.actions import ActionBook
from closemark.market.records import DELIVERED_FOR, own_dates


@dataclass(frozen=True)
class Lateness:
    """What one standing history makes of each row."""

    through: Day
    known: Flags
    """Whether the row had come when it was decided that the days up to `through` stand."""
    new: Flags
    """Whether it had come since the publication before that."""
    retracted: Flags
    """Whether it had been disregarded or reverted by then, too late for those days."""


class LateActions:
    """Every version of every action, and the day on which each counts. Tell it each standing history in turn."""

    def __init__(self, rows: pd.DataFrame, settled: Flags, disregarded: Flags) -> None:
        """`settled` rows are on their day for good. `disregarded` ones are left for their decision to take out."""
        self._rows, self._settled, self._disregarded = rows, settled, disregarded
        as_delivered = rows.assign(date=own_dates(rows))
        self._book = ActionBook(as_delivered)  # read only by row, so it need not be sorted
        self._own, self._deliveries = self._book.dates, self._book.deliveries
        self._days = rows["date"].to_numpy().astype("datetime64[D]")
        self._keys = as_delivered.groupby(list(ACTIONS.key), sort=False).ngroup().to_numpy()
        self._by_id = rows.groupby("id", sort=False).indices
        self._spent = np.zeros(len(rows), bool)
        self._replaced = set[int]()
        """The retracted rows that counted, and in whose place a later row has been left out."""

    def _in_force(self, known: Flags) -> Flags:
        """The latest version of each action among the known rows."""
        live = known & ~self._spent
        latest = np.zeros(len(live), np.int64)
        np.maximum.at(latest, self._keys[live], self._deliveries[live])
        return live & (self._settled | (self._deliveries == latest[self._keys]))

    def stand(self, one: Lateness) -> None:
        late = one.new & (self._days <= one.through)
        # A row that revises one which has counted, or which was left out as a repeat, is spent.
        done = one.known & ~one.new & np.where(self._spent, ~one.retracted, self._days <= one.through)
        revising = one.new & np.isin(self._keys, self._keys[done & ~self._disregarded])
        self._spent |= revising
        self._days[late] = one.through + ONE_DAY
        self._spent |= one.retracted & one.known & (self._days > one.through) & self._moved
        live = self._in_force(one.known) & ~self._disregarded
        waiting = live & (self._days > one.through) & (self._own <= one.through + NEAR_IF_RETRACTED)
        for row in sorted(np.flatnonzero(waiting).tolist(), key=lambda row: self._deliveries[row]):
            self._count_once(row, one, live)

    @property
    def _moved(self) -> Flags:
        return (self._days != self._own) & ~self._settled

    def _count_once(self, row: int, one: Lateness, live: Flags) -> None:
        """Where a row that has yet to count is an earlier one on another date, leave one of the two out."""
        action, rows = self._book[row], self._by_id[self._book.ids[row]]
        near = rows[live[rows] & (np.abs(self._own[rows] - action.date) <= 3 * NEAR_IF_RETRACTED)]
        siblings = [self._book[other] for other in near.tolist()]
        for earlier in sorted(siblings, key=lambda other: abs(other.date - action.date)):
            at = earlier.row
            repeats = bool(one.new[row]) and is_move(earlier, action, siblings)
            if self._days[at] > one.through:  # neither has counted, so the later row says when it does
                self._spent[at] |= repeats and min(earlier.date, action.date) <= one.through
                continue
            retracted = bool(one.retracted[at]) and at not in self._replaced
            if repeats or (retracted and is_move(earlier, action, siblings, retracted=True)):
                self._spent[row] = True
                self._replaced.add(at)
                return

    def frame(self) -> pd.DataFrame:
        """The rows in force, each dated on the day on which it counts."""
        days, own = (dates.astype("datetime64[s]") for dates in (self._days, self._own))
        delivered_for = np.where(self._moved, own, np.datetime64("NaT", "s"))
        return self._rows.assign(date=days, **{DELIVERED_FOR: delivered_for})[self._in_force(np.ones(len(days), bool))]
