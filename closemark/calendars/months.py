"""Calendar months, for the products that have one figure a month."""

from typing import Any

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Ints, latest_rows, month_ends
from closemark.calendars.sessions import Calendar


def month_of(days: Day | Days) -> Any:
    """The month of each date, as `datetime64[M]`, which prints as 2021-03."""
    return days.astype("datetime64[M]")


def month_start_of(days: Day | Days) -> Any:
    return month_of(days).astype("datetime64[D]")


def last_open_days(calendar: Calendar, ends: Days, *, strict: bool = True) -> Days:
    """For each of the ascending month ends, its month's last open day; in a month without one, its first day."""
    starts = month_start_of(ends)
    days = np.append(starts[0], calendar.days(starts[0], ends[-1], strict=strict))
    return np.maximum(days[latest_rows(days, ends)], starts)


def latest_in_month(dates: Days, ends: Days) -> Ints:
    """For each of the consecutive month ends, the row of the last date in its month; -1 where there is none."""
    counts = np.searchsorted(dates, np.append(month_start_of(ends[0]) - ONE_DAY, ends), "right")
    return np.where(np.diff(counts) > 0, counts[1:] - 1, -1)


class MonthEnds(Calendar):
    """A calendar whose only open days are the month ends. Monthly indices rebalance on it."""

    def days(self, first: Day, last: Day, *, strict: bool = True) -> Days:
        ends = month_ends(first, last)
        return ends[ends <= last]
