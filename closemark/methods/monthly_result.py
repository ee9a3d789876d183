"""The result of a monthly index: levels at month ends, each an estimate until it is final."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, Ints
from closemark.calendars.months import last_open_days, latest_in_month, month_of, month_start_of
from closemark.decisions import Decision
from closemark.definitions.monthly import MonthlyIndex
from closemark.market.data import MarketData
from closemark.market.series import Series
from closemark.methods.months import Months, taken_in
from closemark.methods.result import Result
from closemark.methods.skips import skipped
from closemark.results.explanation import level_title
from closemark.results.tables import Table

_CLOSING_WEEK = 7 * ONE_DAY


def closed_months(series: Series, ends: Days, working: Days) -> Flags:
    """Whether each month has a final value that no other will follow.

    That is so if the value is dated on the month's last working day or later; if it is in the last week and the
    month before had no more than one value; or if the series has gone on to a later month.
    """
    finals = series.dates[series.column("estimate", 0) == 0]
    if not len(finals):
        return np.zeros(len(ends), bool)
    rows = latest_in_month(finals, ends)
    months = month_of(ends)
    before, until = (np.searchsorted(finals, month_start_of(start)) for start in (months - 1, months))
    monthly = (until - before <= 1) & (finals[rows] > ends - _CLOSING_WEEK)
    return (rows >= 0) & ((finals[rows] >= working) | monthly | (finals[-1] > ends))


class MonthlyResult(Result):
    """Levels at month ends, of which the last few may be estimates."""

    definition: MonthlyIndex

    def __init__(self, definition: MonthlyIndex, data: MarketData, months: Months, levels: Floats, valued: Flags):
        """`levels` and `valued` have an entry for every month; only those that are valued become rows."""
        shown = valued & ~skipped(data, months.ends)
        shown[0] = True
        self.months = months
        self.month_of_row: Ints = np.flatnonzero(shown)
        self.every_level = levels
        super().__init__(definition, data, months.ends[self.month_of_row])

    @property
    def today(self) -> Day:
        """The date that was asked for, which may lie beyond the data or the product's end."""
        return self.months.through if self.asked is None else self.asked

    def closed(self, series: Sequence[Series]) -> Flags:
        """`closed_months` for each of the series: months down, series across."""
        ends = self.months.ends
        working = last_open_days(self.data.calendar(self.definition), ends, strict=False)
        return np.column_stack([closed_months(one.through(self.today), ends, working) for one in series])

    def finalising(self, month: int) -> list[Decision]:
        """The decisions that make a month final."""
        return taken_in(self.data, "finalise", self.months.ends[month])

    @abstractmethod
    def last_final_month(self) -> int:
        """The row of the last month that has ended and is final. The base date, row 0, is always final."""

    @property
    def ended(self) -> int:
        """How many months have ended."""
        return int(np.searchsorted(self.months.ends, self.months.through, "right"))

    @cached_property
    def _final_through(self) -> Day:
        return self.days[self.month_of_row <= self.last_final_month()][-1]

    @property
    def final_through(self) -> Day:
        return self._final_through

    def is_final(self, row: int) -> bool:
        return bool(self.days[row] <= self.final_through)

    def levels_table(self) -> Table:
        status = np.where(self.days <= self.final_through, "final", "estimate").astype(object)
        columns = {"date": self.days, "level": self.every_level[self.month_of_row], "status": status}
        return Table(("date",), columns, {"level": self.definition.decimals})

    def commentary(self, row: int) -> dict[str, Table]:
        """The sponsor's words on a final value, as a day table, if there are any."""
        notes = [one.note for one in self.finalising(self.month_of_row[row]) if one.note and self.is_final(row)]
        columns = {"date": self.days[[row]], "commentary": np.array(notes[-1:], object)}
        return {"commentary": Table(("date",), columns)} if notes else {}

    def title(self, row: int) -> str:
        level = self.every_level[self.month_of_row[row]]
        title = level_title(self.definition.id, self.days[row], level, self.definition.decimals)
        return f"{title} ({'final' if self.is_final(row) else 'estimate'})"
