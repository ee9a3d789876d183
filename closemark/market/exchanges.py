"""Where an instrument trades, and so on which days a close is due."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from closemark.base.arrays import LATEST, ONE_DAY, Day, Days, Flags, to_day
from closemark.calendars.sessions import Calendar, known_calendar
from closemark.kinds.data import MARKET_EVENTS
from closemark.market.data import MarketData

_BY_COUNTRY = {
    **{"AR": "XBUE", "AT": "XWBO", "AU": "XASX", "BE": "XBRU", "BR": "BVMF", "CA": "XTSE", "CH": "XSWX"},
    **{"CL": "XSGO", "CN": "XSHG", "CO": "XBOG", "CZ": "XPRA", "DE": "XETR", "DK": "XCSE", "ES": "XMAD"},
    **{"FI": "XHEL", "FR": "XPAR", "GB": "XLON", "GR": "ASEX", "HK": "XHKG", "HU": "XBUD", "ID": "XIDX"},
    **{"IE": "XDUB", "IL": "XTAE", "IN": "XBOM", "IS": "XICE", "IT": "XMIL", "JP": "XTKS", "KR": "XKRX"},
    **{"LU": "XLUX", "MX": "XMEX", "MY": "XKLS", "NL": "XAMS", "NO": "XOSL", "NZ": "XNZE", "PE": "XLIM"},
    **{"PH": "XPHS", "PK": "XKAR", "PL": "XWAR", "PT": "XLIS", "RO": "XBSE", "RU": "XMOS", "SA": "XSAU"},
    **{"SE": "XSTO", "SG": "XSES", "TH": "XBKK", "TR": "XIST", "TW": "XTAI", "US": "XNYS", "ZA": "XJSE"},
}


def _known(code: str) -> bool:
    try:
        return bool(code and known_calendar(code))
    except ValueError:
        return False


def exchanges_of(data: MarketData, ids: Sequence[str]) -> list[str]:
    """Each instrument's calendar: its `exchange` attribute, else its `country`'s main exchange, else "" for unknown."""
    exchanges, countries = (data.reference.texts(name, ids, LATEST).tolist() for name in ("exchange", "country"))
    usable = {code for code in set(exchanges) if _known(code)}
    return [e if e in usable else _BY_COUNTRY.get(c, "") for e, c in zip(exchanges, countries, strict=True)]


def open_on(data: MarketData, code: str, days: Days) -> Flags:
    """Whether an exchange was open on each day. An unknown one, or one on days it does not cover, counts as open."""
    if not code or not len(days):
        return np.ones(len(days), bool)
    calendar = data.exchange(code)
    first, last = calendar.known_range()
    return np.isin(days, calendar.days(days[0], days[-1], strict=False)) | (days < first) | (days > last)


def _halted(data: MarketData, days: Days) -> dict[str, Flags]:
    """By instrument or exchange: the days on which a market event is reported."""
    events, halted = data.records("events").frame, dict[str, Flags]()
    for event in events[events["type"].isin(MARKET_EVENTS)].itertuples() if len(events) else ():
        last = event.date if pd.isna(event.until) else event.until
        halted[event.id] = halted.get(event.id, np.False_) | (days >= to_day(event.date)) & (days <= to_day(last))
    return halted


def priced_through(data: MarketData, ids: Sequence[str], calendar: Calendar, through: Day | None) -> Day | None:
    """How far the prices reach: the last date up to `through` on which any of these instruments has a close.

    Later days up to `through` count too while all of them are halted or on holiday, since no close is due then.
    """
    lasts = {name: series.dates[-1] for name, series in data.series("prices", ids).items() if len(series)}
    if not lasts:
        return None
    last = np.array(list(lasts.values()), "datetime64[D]").max()
    if through is None or through <= last:
        return last if through is None else through
    ahead = calendar.days(last + ONE_DAY, min(through, last + 31 * ONE_DAY), strict=False)
    due = np.zeros(len(ahead), bool)
    codes = exchanges_of(data, list(lasts)) if len(ahead) else []
    sessions = {code: open_on(data, code, ahead) for code in set(codes)}
    halted = _halted(data, ahead) if codes else {}
    for name, code in zip(lasts, codes, strict=False):
        due |= sessions[code] & ~(halted.get(name, np.False_) | halted.get(code or calendar.name, np.False_))
    return ahead[due][0] - ONE_DAY if due.any() else min(through, last + 31 * ONE_DAY)
