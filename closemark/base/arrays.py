"""The array types that calculations use, and conversions between kinds of date."""

from datetime import date
from typing import cast

import numpy as np
from numpy.typing import NDArray

from closemark.errors import ClosemarkError

Day = np.datetime64
"""A date, always in units of days."""
Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ONE_DAY = np.timedelta64(1, "D")
EARLIEST = np.datetime64("0001-01-01")
"""A date before all others: the start of a rule or row that has always applied."""
LATEST = np.datetime64("9999-12-31")
"""A date after all others: the end of something that never ends."""


def to_day(value: date | Day | str) -> Day:
    if isinstance(value, str):  # NumPy would also take "today", "NaT" and "2024-04"
        try:
            value = date.fromisoformat(value.strip())
        except ValueError:
            raise ClosemarkError(f'"{value}" is no date. Write year-month-day, such as 2024-12-31.') from None
    return np.datetime64(value, "D")  # type: ignore[call-overload]  # quicker than astype; the stubs lack it


def to_date(value: Day) -> date:
    return cast(date, to_day(value).item())


def latest_rows(dates: Days, days: Days) -> Ints:
    """For each day, the position of the last of the ascending `dates` on or before it; -1 where there is none."""
    return dates.view(np.int64).searchsorted(days.view(np.int64), side="right") - 1


def day_counts(days: Days) -> Floats:
    """Calendar days from each date to the next."""
    return np.diff(days).astype(np.float64)


def month_ends(first: Day, last: Day) -> Days:
    """The calendar month ends of all months from that of `first` to that of `last`."""
    months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 1)
    return (months + 1).astype("datetime64[D]") - ONE_DAY


def add_months(day: Day, months: int) -> Day:
    """The same day of another month, or that month's last day where it is shorter."""
    month = day.astype("datetime64[M]")
    into = day - month.astype("datetime64[D]")
    return min((month + months).astype("datetime64[D]") + into, (month + months + 1).astype("datetime64[D]") - ONE_DAY)
