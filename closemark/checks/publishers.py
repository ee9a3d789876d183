"""The days on which a rate or an FX rate is published, so that its ordinary holidays raise no finding."""

import re
from functools import cache

import numpy as np
from dateutil.easter import easter

from closemark.base.arrays import ONE_DAY, Day, Days, to_date, to_day
from closemark.calendars.sessions import US_BONDS
from closemark.market.data import MarketData
from closemark.market.exchanges import exchanges_of, open_on

_EURO = {"EUR", "ESTR", "€STR", "EONIA", "EURIBOR"}
_CALENDARS = {"SOFR": US_BONDS, "EFFR": US_BONDS, "SONIA": "XLON", "SARON": "XSWX", "TONA": "XTKS"}


def publication_days(data: MarketData, name: str, first: Day, last: Day) -> Days:
    """A series' days: by its `exchange` attribute, else by what is known of a rate with this name, else weekdays."""
    days = np.arange(first, last + ONE_DAY)
    days = days[np.is_busday(days)]
    words = re.findall(r"[A-Z€]+", name.upper())
    code = exchanges_of(data, [name])[0] or next((_CALENDARS[word] for word in words if word in _CALENDARS), "")
    if not code and _EURO.intersection(words):
        years = range(to_date(first).year, to_date(last).year + 1)
        return np.setdiff1d(days, np.concatenate([_target_holidays(year) for year in years]))
    return days[open_on(data, code, days)]


@cache
def _target_holidays(year: int) -> Days:
    """When the euro's payment system is shut, and the ECB publishes nothing."""
    sunday = to_day(easter(year))
    fixed = ["01-01", "05-01", "12-25", "12-26", *(["12-31"] if year in (1999, 2001) else [])]
    return np.array([sunday - 2 * ONE_DAY, sunday + ONE_DAY, *(to_day(f"{year:04}-{day}") for day in fixed)])
