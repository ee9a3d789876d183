"""The days on which each market is open."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.base.arrays import EARLIEST, LATEST, ONE_DAY, Day, Days
from closemark.errors import CalculationError, suggestion

WEEKDAYS = "weekdays"
US_BONDS = "SIFMAUS"
_US_BONDS_SHUT = ("2004-06-11", "2012-10-30", "2018-12-05")
"""Closures that pandas_market_calendars lacks: two days of mourning and a hurricane."""
_USUAL_YEARS = (1995, 2035)
"""One cached table of sessions covers these years, since building one takes far longer than a calculation."""
_SEARCH_DAYS = 45
"""The margin, in calendar days, within which the next session is looked for."""


@cache
def _codes() -> list[str]:
    import exchange_calendars  # here and below: it takes a while to load, and "weekdays" does not need it

    return [WEEKDAYS, US_BONDS, *exchange_calendars.get_calendar_names()]


def known_calendar(code: str) -> str:
    if code in (WEEKDAYS, US_BONDS, "XNYS") or code in _codes():
        return code
    raise ValueError(f'"{code}" is no calendar. {suggestion(code, _codes())}')


@dataclass(frozen=True)
class _Sessions:
    days: Days
    early_closes: Days
    first: Day
    """The calendar package knows this market from `first` to `last`."""
    last: Day
    time_zone: str | None = None
    closes: NDArray[np.datetime64] | None = None
    """When each of `days` closes, in UTC. None for a calendar without trading hours."""


@lru_cache(maxsize=128)
def _sessions(code: str, first_year: int, last_year: int) -> _Sessions:
    start, end = np.datetime64(f"{first_year}-01-01"), np.datetime64(f"{last_year}-12-31")
    if code == WEEKDAYS:
        every = np.arange(start, end + ONE_DAY)
        return _Sessions(every[np.is_busday(every)], every[:0], EARLIEST, LATEST)
    if code == US_BONDS:
        import pandas_market_calendars

        market = pandas_market_calendars.get_calendar(US_BONDS)
        schedule = market.schedule(str(start), str(end))
        days = np.setdiff1d(_days(schedule.index), np.array(_US_BONDS_SHUT, "datetime64[D]"))
        closes = _times(schedule["market_close"])[np.isin(_days(schedule.index), days)]
        return _Sessions(days, _days(market.early_closes(schedule).index), EARLIEST, LATEST, str(market.tz), closes)
    import exchange_calendars

    kind = exchange_calendars.calendar_utils._default_calendar_factories[exchange_calendars.resolve_alias(code)]
    first = EARLIEST if kind.bound_min() is None else np.datetime64(kind.bound_min().date())
    last = LATEST if kind.bound_max() is None else np.datetime64(kind.bound_max().date())
    exchange = kind(start=str(max(start, first)), end=str(min(end, last)))
    hours = str(exchange.tz), _times(exchange.closes)
    return _Sessions(_days(exchange.sessions), _days(exchange.early_closes), first, last, *hours)


def _times(times: pd.Series) -> NDArray[np.datetime64]:
    return times.dt.tz_convert(None).to_numpy().astype("datetime64[s]")


def _days(index: Iterable[object]) -> Days:
    return np.asarray(index).astype("datetime64[D]")


def _year_of(day: Day) -> int:
    return int(day.astype("datetime64[Y]").view(np.int64)) + 1970


def _covering(code: str, first: Day, last: Day) -> _Sessions:
    first_year, last_year = _year_of(first), _year_of(last)
    if first_year < 1890 or last_year > 2210:
        raise CalculationError(f"{first if first_year < 1890 else last} is outside the years 1900 to 2199.")
    low, high = _USUAL_YEARS
    return _sessions(code, low if first_year >= low else first_year // 10 * 10, max(high, -(-last_year // 10) * 10))


@dataclass(frozen=True)
class Calendar:
    """A product's calculation days, or an exchange's sessions."""

    codes: tuple[tuple[Day, str], ...]
    """The calendar codes, each with the first day on which it applies: an amendment can change the calendar."""
    changes: dict[str, tuple[Days, Days]] = field(default_factory=dict)
    """By calendar code: the days that a closures file closes, and those that it opens."""

    @classmethod
    def named(cls, code: str) -> "Calendar":
        return cls(((EARLIEST, code),))

    @property
    def name(self) -> str:
        return self.codes[-1][1]

    def days(self, first: Day, last: Day, *, strict: bool = True) -> Days:
        """The open days from `first` to `last`. Dates beyond `known_range` raise if `strict`, else are left out."""
        spans = [self._open(*span, strict) for span in self._spans(first, last)]
        return spans[0] if len(spans) == 1 else np.concatenate(spans)

    def _spans(self, first: Day, last: Day) -> list[tuple[str, Day, Day]]:
        """Each calendar code, with the first and last date in this range on which it applies."""
        firsts = [first, *(max(first, start) for start, _ in self.codes[1:])]
        lasts = [*(min(last, start - ONE_DAY) for start, _ in self.codes[1:]), last]
        return list(zip((code for _, code in self.codes), firsts, lasts, strict=True))

    def _open(self, code: str, first: Day, last: Day, strict: bool) -> Days:
        if first > last:
            return np.array([], "datetime64[D]")
        sessions = _covering(code, first, last)
        if strict and (first < sessions.first or last > sessions.last):
            early = first < sessions.first
            bound = f"from {sessions.first}" if early else f"up to {sessions.last}"
            raise CalculationError(
                f"The calendar {code} is known only {bound}, and {first if early else last} is needed. "
                'Upgrade exchange_calendars, or use "weekdays" with a closures file.'
            )
        days = sessions.days[sessions.days.searchsorted(first) : sessions.days.searchsorted(last, "right")]
        if code not in self.changes:
            return days
        closed, opened = self.changes[code]
        return np.union1d(np.setdiff1d(days, closed), opened[(opened >= first) & (opened <= last)])

    def early_closes(self, first: Day, last: Day) -> Days:
        """The half days from `first` to `last`."""
        halves = [
            np.intersect1d(self._open(code, start, end, strict=False), _covering(code, first, last).early_closes)
            for code, start, end in self._spans(first, last)
        ]
        return np.concatenate(halves)

    def time_zone(self, day: Day) -> str | None:
        """The time zone of the market whose calendar applies on a day. None for "weekdays"."""
        return self._market_on(day).time_zone

    def close_of(self, day: Day) -> datetime | None:
        """When a day's session closes, also on a half day. None where the calendar package has no hours for it."""
        market = self._market_on(day)
        row = int(market.days.searchsorted(day))
        if market.closes is None or row == len(market.days) or market.days[row] != day:
            return None
        return market.closes[row].item().replace(tzinfo=UTC)

    def _market_on(self, day: Day) -> _Sessions:
        return _covering(next(code for start, code in reversed(self.codes) if start <= day), day, day)

    def known_range(self) -> tuple[Day, Day]:
        """The first and last date for which the calendar package knows this market."""
        sessions = _sessions(self.name, *_USUAL_YEARS)
        return sessions.first, sessions.last

    def is_open(self, day: Day) -> bool:
        return len(self.days(day, day)) == 1

    def require_open(self, day: Day, key: str) -> None:
        if not self.is_open(day):
            raise CalculationError(
                f"{key} ({day}) is no calculation day of the calendar {self.name}. "
                f"Use {self.shift(day, -1)} or {self.shift(day, 1)}."
            )

    def shift(self, day: Day, count: int) -> Day:
        """The day `count` open days after `day`, or before it if negative. 0 gives `day`, open or not."""
        if count == 0:
            return day
        span = (abs(count) * 2 + _SEARCH_DAYS) * ONE_DAY
        first, last = (day + ONE_DAY, day + span) if count > 0 else (day - span, day - ONE_DAY)
        days = self.days(first, last, strict=False)
        if len(days) < abs(count):
            self.days(first, last)
            raise CalculationError(f"The calendar {self.name} has too few open days between {first} and {last}.")
        return days[count - 1 if count > 0 else count]

    def on_or_after(self, day: Day) -> Day:
        return self.shift(day - ONE_DAY, 1)

    def on_or_before(self, day: Day) -> Day:
        return self.shift(day + ONE_DAY, -1)
