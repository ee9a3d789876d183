"""Dates and times as people write them. Day-first or month-first is settled for a whole column."""

import calendar
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")
PIVOT_YEAR = 70
"""A two-digit year from this one on is of the 1900s."""

_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_MONTH_NAMES = (
    *("january januar janvier janv", "february februar février févr", "march märz mär mrz mars", "april avril avr"),
    *("may mai", "june juni juin", "july juli juillet juil", "august août", "september sept septembre"),
    *("october oktober okt octobre", "november novembre", "december dezember dez décembre déc"),
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
_CLOCK = re.compile(
    r"(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$", re.ASCII
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)", re.ASCII)
_IN_FIGURES = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_NAME, _DAY, _GAP = r"(?P<m>[a-zäéû]{3,9})", r"(?P<d>\d\d?)(?:st|nd|rd|th)?", "[-/., ]"
_WITH_NAME = (
    re.compile(rf"{_DAY}{_GAP}*{_NAME}{_GAP}*(?P<y>\d{{4}}|\d\d)", re.ASCII),
    re.compile(rf"{_NAME}{_GAP}*{_DAY}{_GAP}+(?P<y>\d{{4}}|\d\d)", re.ASCII),
    re.compile(rf"(?P<y>\d{{4}}){_GAP}*{_NAME}{_GAP}*{_DAY}", re.ASCII),
)


class ParsedDate(NamedTuple):
    """What one cell may mean as a date and time."""

    days: dict[Order, date]
    """The cell's date under each order of day, month and year that gives one. Empty if it is no date."""
    clock: time = time()
    in_figures: bool = False
    """Whether it is written like 01/02/2024, so that the order matters."""


def _day(year: str, month: str | int, day: str) -> date | None:
    century = 0 if len(year) == 4 else 1900 if int(year) >= PIVOT_YEAR else 2000
    y, m, d = century + int(year), int(month), int(day)
    return date(y, m, d) if y and 1 <= m <= 12 and 1 <= d <= calendar.monthrange(y, m)[1] else None


def _clock(match: re.Match[str]) -> time:
    hour, minute, second, half, zone = match.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half and int(hour) <= 12 else int(hour)
    if zone and zone[0] in "+-":
        offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
        return time(hours, int(minute), int(second or 0), tzinfo=timezone(offset if zone[0] == "+" else -offset))
    return time(hours, int(minute), int(second or 0), tzinfo=UTC if zone else None)


def parse_date(text: str) -> ParsedDate:
    if len(text) > 60:
        return ParsedDate({})
    text, clock = _WEEKDAY.sub("", " ".join(text.lower().split())), time()
    if match := _CLOCK.search(text):
        try:
            text, clock = text[: match.start()], _clock(match)
        except ValueError:
            return ParsedDate({})
    day = None
    if match := _YEAR_FIRST.fullmatch(text):
        day = _day(*filter(None, match.groups()))
    elif match := _IN_FIGURES.fullmatch(text):
        first, _, second, last = match.groups()
        readings = _day(last, second, first), _day(last, first, second)
        year_first = _day(first, second, last) if len(first) == len(last) == 2 else None
        return ParsedDate({o: d for o, d in zip(ORDERS, (*readings, year_first), strict=True) if d}, clock, True)
    elif re.fullmatch(r"[1-7]\d{4}(?:[.,]\d+)?", text, re.ASCII):  # a spreadsheet's day number, 1927 to 2119
        serial = _SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        day, clock = serial.date(), serial.time()
    elif match := next(filter(None, (form.fullmatch(text) for form in _WITH_NAME)), None):
        day = _day(match["y"], _MONTHS.get(match["m"], 0), match["d"])
    return ParsedDate(dict.fromkeys(ORDERS, day) if day else {}, clock)


def is_date(text: str) -> bool:
    """Whether a cell is plainly a date, which a bare number is not."""
    return not re.fullmatch(r"\d+[.,]?\d*", text) and bool(parse_date(text).days)


def possible_orders(parsed: Sequence[ParsedDate]) -> list[Order]:
    """The orders under which the most cells are dates."""
    telling = [cell.days for cell in parsed if cell.in_figures]
    read = {order: [days[order] for days in telling if order in days] for order in ORDERS}
    most = max(map(len, read.values()))
    orders = [order for order in ORDERS if len(read[order]) == most]
    if most and "ymd" in orders[1:]:
        # 30/12/24 and 31/12/24 could be a year apart. The rare year-first order counts only if it is no wider.
        spans = {order: max(read[order]) - min(read[order]) for order in orders}
        return orders if spans["ymd"] == min(spans.values()) else orders[:-1]
    return orders


def half_converted(parsed: Sequence[ParsedDate]) -> bool:
    """Whether a spreadsheet seems to have taken 01/02/2024 in its own order, and left 13/02/2024 as text."""
    converted = [cell.days["dmy"] for cell in parsed if cell.days and not cell.in_figures]
    left = [cell.days for cell in parsed if cell.in_figures]
    return (
        bool(left)
        and not any("dmy" in days and "mdy" in days for days in left)
        and all(day.day <= 12 for day in converted)
        and any(day.day != day.month for day in converted)
    )


def local_day(day: date, clock: time, zone: str | None) -> date:
    """The date as written, or in `zone` where one is given and the time has an offset."""
    return datetime.combine(day, clock).astimezone(ZoneInfo(zone)).date() if zone and clock.tzinfo else day


def in_utc(day: date, clock: time, zone: str | None) -> datetime | None:
    """A date and time in UTC, without a zone. None for a local time that a change of the clocks skips or repeats."""
    moment = datetime.combine(day, clock, clock.tzinfo or (ZoneInfo(zone) if zone else UTC))
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        return None
    return moment.astimezone(UTC).replace(tzinfo=None)
