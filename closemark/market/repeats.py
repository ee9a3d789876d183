"""The rows that later deliveries would have stored, had an earlier delivery never come.

A delivery stores no row that repeats the value in force, and no estimate for a day that has a final value. Each class
is told the later deliveries in order. From a file it takes only which rows it gave, and those estimates: a repeated
value is taken from the stored row, so it does not depend on the edition of the readers.
"""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from closemark.base.arrays import Days, Flags, to_date
from closemark.kinds.data import Kind
from closemark.market.records import file_records, record_key
from closemark.market.reverts import REPEATED_BY
from closemark.market.series import Series, changed_rows, joined, split_series


class SeriesRepeats:
    def __init__(self, kind: Kind, reverted: int, stored: Iterable[tuple[str, Series]]) -> None:
        """`stored` has the rows that count before the revert, revisions included."""
        self._kind, self._reverted = kind, reverted
        self._open: dict[str, Series] = {}
        self._found: dict[str, list[Series]] = {}
        self.firsts: dict[str, date] = {}
        """By series: the first date for which the reverted delivery has a row."""
        self.count = 0
        """How many rows it has."""
        for key, rows in stored:
            if len(dates := rows.dates[rows.deliveries == reverted]):
                self._open[key], self.firsts[key] = rows.take(np.isin(rows.dates, dates)), to_date(dates.min())
                self.count += len(dates)

    def can_be_in(self, delivery: int) -> bool:
        """Whether any of the reverted rows was still in force after a delivery."""
        self._open = {key: rows for key, rows in self._open.items() if len(self._in_force(rows, delivery))}
        return bool(self._open)

    def _in_force(self, rows: Series, delivery: int) -> Series:
        then = rows.take(rows.deliveries <= delivery).current()
        return then.take(then.deliveries == self._reverted)

    def look_in(self, delivery: int, frames: Sequence[pd.DataFrame]) -> None:
        sheets = [dict(split_series(self._kind, frame, delivery)) for frame in frames]
        for key in self._open.keys() & set().union(*sheets):
            rows, given = self._open[key], joined([sheet[key] for sheet in sheets if key in sheet]).current()
            reverted = self._in_force(rows, delivery)
            given, reverted = _on(given, reverted.dates), _on(reverted, given.dates)
            outranked = given.column("estimate", 0) > reverted.column("estimate", 0)
            repeated = reverted.take(~outranked)
            said = joined([_under(delivery, repeated), given.take(outranked)]).current()
            without = rows.take((rows.deliveries < delivery) & (rows.deliveries != self._reverted)).current()
            if said := said.take(changed_rows(without, said)):
                self._open[key] = joined([rows, said])
                self._found.setdefault(key, []).append(said)

    def rows(self, revert: int) -> dict[str, Series]:
        """What the revert stores, by series."""
        found = {}
        for key, parts in self._found.items():
            rows = joined(parts)
            marked = Series(rows.dates, {**rows.values, REPEATED_BY: rows.deliveries.astype(float)}, rows.deliveries)
            found[key] = _under(revert, marked).take(np.argsort(rows.dates, kind="stable"))
        return found


def _on(rows: Series, dates: Days) -> Series:
    return rows.take(np.isin(rows.dates, dates))


def _under(delivery: int, rows: Series) -> Series:
    return Series(rows.dates, rows.values, np.full(len(rows), delivery))


class RecordRepeats:
    def __init__(self, kind: Kind, reverted: int, stored: pd.DataFrame) -> None:
        """`stored` has the rows that count before the revert, revisions included."""
        self._kind, self._later = kind, stored[stored["delivery"] > reverted]
        self.reverted_rows = self._open = stored[stored["delivery"] == reverted]
        self._found = [self._open.iloc[:0].assign(**{REPEATED_BY: 0})]

    def can_be_in(self, delivery: int) -> bool:
        """Whether any of the reverted rows was still in force after a delivery."""
        self._open = self._open[~self._open_among(self._later[self._later["delivery"] <= delivery])]
        return bool(len(self._open))

    def _open_among(self, rows: pd.DataFrame) -> Flags:
        key = record_key(self._kind)
        return pd.MultiIndex.from_frame(self._open[key]).isin(pd.MultiIndex.from_frame(rows[key]))

    def look_in(self, delivery: int, frames: Sequence[pd.DataFrame]) -> None:
        repeated = self._open_among(file_records(self._kind, frames, delivery))
        self._found.append(self._open[repeated].assign(**{REPEATED_BY: delivery}))
        self._open = self._open[~repeated]

    def rows(self, revert: int) -> pd.DataFrame:
        """What the revert stores."""
        return pd.concat(self._found, ignore_index=True).assign(delivery=np.int64(revert))
