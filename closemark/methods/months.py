"""The months of a monthly index, and how far its data reaches."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, month_ends, to_day
from closemark.calendars.months import last_open_days, month_of
from closemark.decisions import Decision
from closemark.definitions.monthly import MonthlyIndex, month_end_of
from closemark.market.data import MarketData, last_day_of
from closemark.market.series import Series
from closemark.methods.skips import skipped


def taken_in(data: MarketData, kind: str, month_end: Day) -> list[Decision]:
    """The decisions of a kind that are dated in a month."""
    return [one for one in data.decided(kind) if month_end_of(to_day(one.date)) == month_end]


def _latest_date(series: Iterable[Series], through: Day | None) -> Day | None:
    known = (one if through is None else one.through(through) for one in series)
    return max((one.dates[-1] for one in known if len(one)), default=None)


def monthly_reach(
    definition: MonthlyIndex, data: MarketData, series: Iterable[Series], through: Day | None
) -> Day | None:
    """The last date that the data allows: at most the eve of the month end after the last month with data."""
    if (latest := _latest_date(series, through)) is None:
        return None
    end = month_end_of(latest)
    if through is None:
        (closing,) = last_open_days(data.calendar(definition), np.array([end]), strict=False)
        return end if latest >= closing else latest
    while end < through and skipped(data, np.array([month_end_of(end + ONE_DAY)]))[0]:
        end = month_end_of(end + ONE_DAY)
    return min(through, month_end_of(end + ONE_DAY) - ONE_DAY)


@dataclass(frozen=True)
class Months:
    ends: Days
    """Every month end from the base date on. The last may be that of the running month."""
    through: Day
    """The last date of the calculation."""

    @cached_property
    def seen_on(self) -> Days:
        """The day as of which each month's data is read."""
        return np.minimum(self.ends, self.through)

    def __len__(self) -> int:
        return len(self.ends)

    def row_of(self, day: Day) -> int:
        """The row of the month that a day is in; negative before the base date's month."""
        return int((month_of(day) - month_of(self.ends[0])).astype(int))


def months_through(definition: MonthlyIndex, data: MarketData, series: Iterable[Series], through: Day) -> Months:
    """The months that have ended, and the running one if any of the series has a value in it."""
    ends = month_ends(to_day(definition.base_date), through)
    if ends[-1] > through:
        latest = _latest_date(series, through)
        if latest is None or latest <= ends[-2] or ends[-1] > last_day_of(definition, data):
            ends = ends[:-1]
    return Months(ends, through)
