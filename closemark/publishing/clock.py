"""Which days have come for a product, and from when each may be published. The time is always passed in."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from closemark.base.arrays import to_date, to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.base import Definition
from closemark.definitions.schedule import instant
from closemark.market.data import MarketData
from closemark.results.findings import Finding, acceptance

BEFORE_CLOSE = "before_close"
"""The kind of the finding on a day whose exchange has not closed."""
_FURTHEST_AHEAD = timedelta(hours=14)
"""No time zone is further ahead of UTC."""


def latest_date_anywhere(now: datetime) -> date:
    """A later date is in the future wherever one is."""
    return (now + _FURTHEST_AHEAD).date()


def today_of(definition: Definition, calendar: Calendar, now: datetime) -> date:
    """The date at a product's exchange or in its schedule's time zone, whichever is later. With neither, in UTC."""
    schedule = definition.as_of(now.date()).schedule
    zones = calendar.time_zone(to_day(now.date())), schedule.timezone if schedule else None
    return max((now.astimezone(ZoneInfo(zone)).date() for zone in zones if zone), default=now.date())


def closing_time(definition: Definition, data: MarketData, day: date) -> datetime | None:
    """From when a scheduled product's day may be published: its exchange's close, or its scheduled time if earlier.

    A day without trading hours closes at its end, in the schedule's time zone. None without a schedule.
    """
    if (schedule := definition.as_of(day).schedule) is None:
        return None
    close = data.calendar(definition).close_of(to_day(day))
    close = close or instant(day + timedelta(days=1), time(), schedule.timezone)
    return close if schedule.lag else min(close, schedule.start_on(day))


def unclosed_day(definition: Definition, data: MarketData, after: date, last: date, now: datetime) -> Finding | None:
    """The wait for the first day after `after`, up to `last`, that has not closed and that nobody has released."""
    first = max(after + timedelta(days=1), definition.first_day, now.date() - timedelta(days=1))
    for day in map(to_date, data.calendar(definition).days(to_day(first), to_day(last), strict=False)):
        closes = closing_time(definition, data, day)
        released = any(one.finding == BEFORE_CLOSE and one.covers(day) for one in data.decided("accept"))
        if closes and now < closes and not released:
            message = f"There is data for {day}, but that day is not over until {closes:%Y-%m-%d %H:%M} UTC."
            advice = (
                "The run goes on by itself then, so replace any prices that are not the closes. "
                "To publish the day now, accept this finding."
            )
            remedies = (acceptance(BEFORE_CLOSE, None, day),)
            return Finding(BEFORE_CLOSE, "wait", message, day, advice=advice, remedies=remedies)
    return None
