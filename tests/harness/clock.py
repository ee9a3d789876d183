"""Moments, a clock that tests set, and a product whose schedule runs by the real clock."""

from datetime import UTC, datetime, timedelta

from tests.harness.baskets import basket


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


class Clock(datetime):
    """In place of `models.database.datetime`, it is the time that the service reads."""

    moment = None

    @classmethod
    def now(cls, tz=None):
        return cls.moment


def every_day(name, start, cutoff):
    """A calendar that is always open, so that the test passes on any day."""
    days = [str(start.date() - timedelta(days=back)) for back in (2, 1, 0)]
    schedule = f'[schedule]\ntime = "{start:%H:%M:%S}"\ntimezone = "UTC"\ncutoff = "{cutoff:%H:%M:%S}"\n'
    return days, basket(name, 'calendar = "24/7"', schedule, base_date=days[0])
