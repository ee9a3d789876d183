"""Months, as the gross and the net index both count them: which have a figure, and which are final."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.arrays import ONE_DAY, Day, Days, Flags, Floats, Ints, month_ends, to_day
from closemark.calculation import last_day_of
from closemark.calendars.sessions import Calendar
from closemark.decisions import Decision
from closemark.definitions.monthly import MonthlyIndex, month_end_of
from closemark.market.data import MarketData
from closemark.market.series import Series
from closemark.methods.skips import skipped
from closemark.results.result import Result
from closemark.results.tables import Table
from closemark.rounding import to_decimal

CLOSING_WEEK = 7 * ONE_DAY


class MonthEnds(Calendar):
    """The calendar on which a monthly index rebalances."""

    def days(self, first: Day, last: Day, *, strict: bool = True) -> Days:
        ends = month_ends(first, last)
        return ends[ends <= last]


def last_working_days(calendar: Calendar, ends: Days) -> Days:
    days = calendar.days(ends[0] - 31 * ONE_DAY, ends[-1], strict=False)
    return np.append(days, ends[-1])[np.searchsorted(days, ends, "right") - 1]


def latest_in_month(dates: Days, ends: Days) -> Ints:
    """For each of the consecutive month ends, the row of the last date in its month; -1 where there is none."""
    before = ends[0].astype("datetime64[M]").astype("datetime64[D]") - ONE_DAY
    counts = np.searchsorted(dates, np.append(before, ends), "right")
    return np.where(np.diff(counts) > 0, counts[1:] - 1, -1)


def taken_in(data: MarketData, kind: str, month_end: Day) -> list[Decision]:
    """The decisions of a kind that are dated in a month."""
    return [one for one in data.decided(kind) if month_end_of(to_day(one.date)) == month_end]


def _latest_date(series: Iterable[Series], through: Day | None) -> Day | None:
    known = (one if through is None else one.through(through) for one in series)
    return max((one.dates[-1] for one in known if len(one)), default=None)


def monthly_reach(
    definition: MonthlyIndex, data: MarketData, series: Iterable[Series], through: Day | None
) -> Day | None:
    """Up to the eve of the first month end after the last month with data."""
    if (latest := _latest_date(series, through)) is None:
        return None
    end = month_end_of(latest)
    if through is None:
        return end if latest >= last_working_days(data.calendar(definition), np.array([end]))[0] else latest
    while end < through and skipped(data, np.array([month_end_of(end + ONE_DAY)]))[0]:
        end = month_end_of(end + ONE_DAY)
    return min(through, month_end_of(end + ONE_DAY) - ONE_DAY)


@dataclass(frozen=True)
class Months:
    ends: Days
    """Every month end from the base date on. The last may be that of the running month."""
    through: Day

    @cached_property
    def seen_on(self) -> Days:
        """The day as of which each month's data is read."""
        return np.minimum(self.ends, self.through)

    def __len__(self) -> int:
        return len(self.ends)


def months_through(definition: MonthlyIndex, data: MarketData, series: Iterable[Series], through: Day) -> Months:
    """The months that have ended, and the running one if any of the series has a value in it."""
    ends = month_ends(to_day(definition.base_date), through)
    if ends[-1] > through:
        latest = _latest_date(series, through)
        if latest is None or latest <= ends[-2] or ends[-1] > last_day_of(definition, data):
            ends = ends[:-1]
    return Months(ends, through)


def closed_months(series: Series, ends: Days, working: Days) -> Flags:
    """Whether each month has a final value that no other will follow.

    So it is if dated on the last working day or later; if it is in the last week and the month before had
    no more than one; or if the series has gone on to a later month.
    """
    finals = series.dates[series.column("estimate", 0) == 0]
    if not len(finals):
        return np.zeros(len(ends), bool)
    rows = latest_in_month(finals, ends)
    months = ends.astype("datetime64[M]")
    before, until = (np.searchsorted(finals, start.astype("datetime64[D]")) for start in (months - 1, months))
    monthly = (until - before <= 1) & (finals[rows] > ends - CLOSING_WEEK)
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
        working = last_working_days(self.data.calendar(self.definition), ends)
        return np.column_stack([closed_months(one.through(self.today), ends, working) for one in series])

    def finalising(self, month: int) -> list[Decision]:
        """The decisions that make a month final."""
        return taken_in(self.data, "finalise", self.months.ends[month])

    def last_final_month(self) -> int:
        """Among the months that have ended. The base date is always final."""
        raise NotImplementedError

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
        level = to_decimal(self.every_level[self.month_of_row[row]], self.definition.decimals)
        return f"{self.definition.id} on {self.days[row]}: {level:f} ({'final' if self.is_final(row) else 'estimate'})"
