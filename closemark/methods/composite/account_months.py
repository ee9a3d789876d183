"""The firm's valuations, reduced once to a row for each account and month, for all of its composites."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Day, Days, Floats, Ints
from closemark.calendars.months import month_of, month_start_of
from closemark.market.data import MarketData
from closemark.market.dated_rows import DatedRows
from closemark.market.series import Series
from closemark.methods.composite.anomalies import Anomaly, anomalies_of
from closemark.methods.composite.periods import Periods, ReturnRules, periods_of

_AT_ONCE = 200
"""Accounts whose daily rows are in memory together."""
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MonthRows:
    """One entry for each month in which an account was valued, in the account's own currency."""

    valued_on: Days
    """The date of the month's last valuation."""
    began: Days
    """The date of the valuation from which the month's return runs."""
    value: Floats
    restricted: Floats
    """The part of `value` that is in restricted holdings."""
    gross: Floats
    """The month's gross return, as a fraction; NaN where every period of the month was skipped."""
    net: Floats
    largest_flow: Floats
    """The absolute size of the month's largest one-day flow, in or out."""
    delivery: Ints
    """The number of the latest delivery behind the month's valuations."""

    def take(self, rows: Ints) -> "MonthRows":
        return MonthRows(*(getattr(self, field.name)[rows] for field in fields(self)))


_NO_DAY, _NAN, _ZERO = np.array(["NaT"], "datetime64[D]"), np.array([np.nan]), np.zeros(1)
_BLANK = MonthRows(_NO_DAY, _NO_DAY, _ZERO, _ZERO, _NAN, _NAN, _ZERO, np.zeros(1, np.int64))


@dataclass(frozen=True)
class AccountMonths:
    """The monthly values and returns of all of the firm's accounts."""

    index: DatedRows
    """Finds an account's latest month on or before a day."""
    rows: MonthRows
    """All accounts' months. The last entry is blank, so that the row -1 means "no valuation"."""
    valuation_days: Days
    """Every date that is some account's last valuation in a month, ascending."""
    first_valued: dict[str, Day]
    """By account: the date of the last valuation in its first month."""
    anomalies: dict[str, list[Anomaly]]
    """By account: what is odd about its daily rows."""


def account_months(data: MarketData, rules: ReturnRules) -> AccountMonths:
    return data.shared(("valuations",), ("account months", rules), lambda: _reduced(data, rules))


def _valuations(data: MarketData) -> Iterator[tuple[str, Series]]:
    names = data.keys("valuations")
    for first in range(0, len(names), _AT_ONCE):
        yield from sorted(data.series("valuations", names[first : first + _AT_ONCE]).items())


def _reduced(data: MarketData, rules: ReturnRules) -> AccountMonths:
    parts: dict[str, MonthRows] = {}
    anomalies = {}
    with np.errstate(all="ignore"):
        for name, series in _valuations(data):
            periods = periods_of(series, rules)
            gross, net = periods.growth()
            if len(periods.rows):
                parts[name] = _linked_into_months(series, periods, gross, net)
            if found := anomalies_of(series, periods, net):
                anomalies[name] = found
    rows = MonthRows(
        *(np.concatenate([getattr(part, f.name) for part in (*parts.values(), _BLANK)]) for f in fields(MonthRows))
    )
    log.info("Reduced the valuations of %d accounts to months.", len(parts))
    dates = rows.valued_on[:-1]
    index = DatedRows.of(list(parts), [len(part.value) for part in parts.values()], dates)
    return AccountMonths(
        index, rows, np.unique(dates), {name: part.valued_on[0] for name, part in parts.items()}, anomalies
    )


def _linked_into_months(series: Series, periods: Periods, gross: Floats, net: Floats) -> MonthRows:
    dates = periods.dates
    months = np.arange(month_of(dates[0]), month_of(dates[-1]) + 1)
    firsts = np.unique(np.searchsorted(dates, month_start_of(months)))
    lasts = np.append(firsts[1:], len(dates)) - 1
    counted = np.append(np.flatnonzero(periods.counted), len(dates))
    first_counted = counted[np.searchsorted(counted, firsts)]
    has_return = first_counted <= lasts
    ends = periods.rows[lasts]
    closing = series.take(ends)

    def largest(cells: NDArray[Any]) -> NDArray[Any]:
        return np.fmax.reduceat(cells[: ends[-1] + 1], np.append(0, ends[:-1] + 1))

    return MonthRows(
        valued_on=dates[lasts],
        began=dates[np.where(has_return, first_counted - 1, lasts)],
        value=closing.column("value"),
        restricted=closing.column("restricted_value", 0),
        gross=np.where(has_return, np.multiply.reduceat(gross, firsts) - 1, np.nan),
        net=np.where(has_return, np.multiply.reduceat(net, firsts) - 1, np.nan),
        largest_flow=np.fmax(largest(np.abs(series.column("flow"))), 0),
        delivery=largest(series.deliveries),
    )
