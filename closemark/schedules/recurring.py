"""The dates that a `[rebalance]` table names."""

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, latest_rows
from closemark.calendars.sessions import Calendar
from closemark.definitions.recurrence import EVERY_MONTH, ORDINALS, WEEKDAYS, Recurrence


def recurring_days(rule: Recurrence, calendar: Calendar, first: Day, last: Day) -> tuple[Days, Days]:
    """The days from `first` to `last` on which the rule falls, and the reference day of each.

    They follow from the calendar alone, so that no level changes when later data comes in.
    """
    back, unit = rule.reference_offset
    margin = np.timedelta64(2 + (rule.lag + back) // 15, "M")
    months = np.arange(first.astype("datetime64[M]") - margin, last.astype("datetime64[M]") + margin + 1)
    days = calendar.days(months[0].astype("datetime64[D]"), (months[-1] + 1).astype("datetime64[D]"), strict=False)
    named = np.array([month in rule.months for month in EVERY_MONTH])
    nominal = _unrolled(rule, months[named[months.view(np.int64) % 12]], days)
    nominal = nominal[(nominal >= days[0]) & (nominal <= days[-1])]
    rows = _rolled(rule, nominal, days) - rule.lag
    references = np.minimum(latest_rows(days, nominal - back * ONE_DAY), rows) if unit == "calendar" else rows - back
    wanted = (rows >= 0) & (days[np.maximum(rows, 0)] >= first) & (days[np.maximum(rows, 0)] <= last)
    rows, once = np.unique(rows[wanted], return_index=True)
    return days[rows], days[np.maximum(references[wanted][once], 0)]


def _unrolled(rule: Recurrence, months: Days, days: Days) -> Days:
    starts = months.astype("datetime64[D]")
    ends = (months + 1).astype("datetime64[D]") - ONE_DAY
    if isinstance(rule.day, int):
        return np.minimum(starts + (rule.day - 1) * ONE_DAY, ends)
    if rule.day in ("daily", "first", "last"):
        own = days[np.isin(days.astype("datetime64[M]"), months)]
        turns = np.flatnonzero(np.diff(own.astype("datetime64[M]")))
        if rule.day == "daily" or not len(own):
            return own
        return own[np.append(0, turns + 1)] if rule.day == "first" else own[np.append(turns, -1)]
    *nth, weekday = rule.day.split()
    mask = [name == weekday for name in WEEKDAYS]
    if not nth:
        every = np.arange(days[0], days[-1] + ONE_DAY)
        return every[np.is_busday(every, mask) & np.isin(every.astype("datetime64[M]"), months)]
    if nth[0] == "last":
        return np.busday_offset(ends, 0, "backward", mask)
    return np.busday_offset(starts, ORDINALS.index(nth[0]), "forward", mask)


def _rolled(rule: Recurrence, nominal: Days, days: Days) -> np.ndarray:
    preceding, following = latest_rows(days, nominal), np.searchsorted(days, nominal)
    if rule.roll == "modified following":
        same_month = days[following].astype("datetime64[M]") == nominal.astype("datetime64[M]")
        return np.where(same_month, following, preceding)
    return preceding if rule.roll == "preceding" else following
