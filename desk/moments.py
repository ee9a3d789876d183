"""Dates and times as people type them on the command line or in an address."""

from datetime import UTC, date, datetime, time

from closemark.errors import ClosemarkError


def parse_date(text: str, what: str = "The date") -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise ClosemarkError(f'{what}: "{text}" is no date. Write year-month-day, such as 2024-12-31.') from None
    if not 1900 <= day.year <= 2199:
        raise ClosemarkError(f"{what}: {day} is outside the years 1900 to 2199.")
    return day


def parse_moment(text: str | None, what: str = "--known-at") -> datetime | None:
    """Read a typed time. One with no zone is UTC, and a date alone is that day's end."""
    if text is None:
        return None
    try:
        given = text.strip().removesuffix(" UTC")
        moment = (
            datetime.combine(date.fromisoformat(given), time.max) if len(given) <= 10 else datetime.fromisoformat(given)
        )
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ClosemarkError(f'{what}: "{text}" is no time. Write 2024-03-05T18:00Z, or a date.') from None


def shown_moment(moment: datetime | None) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC" if moment else ""
