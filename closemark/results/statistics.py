"""Statistics of a series of levels, daily or monthly. Returns are fractions, and a loss is negative."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Floats, Ints, add_months
from closemark.definitions.monthly import month_end_of
from closemark.errors import ClosemarkError
from closemark.results.tables import Table

PERIODS = {"1 month": 1, "3 months": 3, "6 months": 6, "1 year": 12, "3 years": 36, "5 years": 60, "10 years": 120}
_CLOSING_DAYS = 3 * ONE_DAY
"""A series that ends this close to a month's end has finished that month, as before a weekend and a holiday."""
_FEWEST_MONTHS = 3
"""The fewest months for a correlation: two points always correlate fully."""


class Statistic(NamedTuple):
    name: str
    value: float
    """The statistic's value; NaN where the series is too short or too flat to have one."""
    start: Day
    end: Day


def statistics(dates: Days, levels: Floats, against: Mapping[str, tuple[Days, Floats]] | None = None) -> Table:
    """A table of `statistic`, `value`, `from` and `to`. `against` has series to correlate with, by name."""
    dates, levels = _tidy(dates, levels, "The product")
    rows = [
        *period_returns(dates, levels),
        annualised_return(dates, levels),
        annualised_volatility(dates, levels),
        largest_drawdown(dates, levels),
        *best_and_worst_month(dates, levels),
        *(correlation(name, (dates, levels), _tidy(*other, name)) for name, other in (against or {}).items()),
    ]
    names, values, starts, ends = zip(*rows, strict=True)
    columns = {"statistic": np.array(names, object), "value": np.array(values, float)}
    return Table(("statistic",), columns | {"from": np.array(starts), "to": np.array(ends)}, {"value": 6})


def _tidy(dates: Days, levels: Floats, name: str) -> tuple[Days, Floats]:
    """The series in date order, without the dates that have no level. Raises if it can give no return."""
    dates, levels = np.asarray(dates, "datetime64[D]"), np.asarray(levels, float)
    dates, first = np.unique(dates[known := ~np.isnan(levels)], return_index=True)
    levels = levels[known][first]
    if not len(dates):
        raise ClosemarkError(f"{name} has no levels, and so no statistics. Calculate it, or load its prices.")
    if (wrong := (levels <= 0) | np.isinf(levels)).any():
        raise ClosemarkError(f"{name} stands at {levels[wrong][0]:g} on {dates[wrong][0]}, which gives no return.")
    return dates, levels


def _returns(levels: Floats) -> Floats:
    return levels[1:] / levels[:-1] - 1


def _month_end_rows(dates: Days) -> Ints:
    """The last row of each month."""
    months = dates.astype("datetime64[M]")
    return np.flatnonzero(np.append(months[1:] != months[:-1], True))


def _is_monthly(dates: Days) -> bool:
    return len(_month_end_rows(dates)) == len(dates)


def _ends_a_month(day: Day) -> bool:
    return bool(month_end_of(day) - day <= _CLOSING_DAYS)


def monthly_returns(dates: Days, levels: Floats) -> tuple[Days, Floats]:
    """The whole months that have a return, each from the last level of the month before to its own last."""
    rows = _month_end_rows(dates)
    rows = rows if _ends_a_month(dates[-1]) else rows[:-1]
    months = dates[rows].astype("datetime64[M]")
    consecutive = np.diff(months).astype(int) == 1
    return months[1:][consecutive], _returns(levels[rows])[consecutive]


def period_returns(dates: Days, levels: Floats) -> Iterator[Statistic]:
    """The returns over PERIODS up to the last level, not annualised. A period not covered is left out."""
    last = dates[-1]
    starts = {name: add_months(last, -months) for name, months in PERIODS.items()}
    if _ends_a_month(last) and (
        _is_monthly(dates) or np.busday_count(last + ONE_DAY, month_end_of(last) + ONE_DAY) == 0
    ):
        starts = {name: month_end_of(start) for name, start in starts.items()}
    starts["year to date"] = last.astype("datetime64[Y]").astype("datetime64[D]") - ONE_DAY
    starts["since the start"] = dates[0]
    for name, start in starts.items():
        if (row := int(dates.searchsorted(start, "right")) - 1) >= 0:
            yield Statistic(f"return, {name}", levels[-1] / levels[row] - 1, dates[row], last)


def _years(dates: Days) -> float:
    if _is_monthly(dates) and _ends_a_month(dates[0]) and _ends_a_month(dates[-1]):
        return int((dates[-1].astype("datetime64[M]") - dates[0].astype("datetime64[M]")).astype(int)) / 12
    return int((dates[-1] - dates[0]).astype(int)) / 365.25


def annualised_return(dates: Days, levels: Floats) -> Statistic:
    """The compound return a year; NaN for a series of less than a year."""
    years = _years(dates)
    value = (levels[-1] / levels[0]) ** (1 / years) - 1 if years >= 365 / 365.25 else np.nan
    return Statistic("annualised return", value, dates[0], dates[-1])


def annualised_volatility(dates: Days, levels: Floats) -> Statistic:
    """The sample deviation of the returns from level to level, times the root of their number in a year."""
    if _is_monthly(dates):
        returns, per_year = monthly_returns(dates, levels)[1], 12.0
    else:
        returns, per_year = _returns(levels), (len(dates) - 1) / _years(dates)
    value = returns.std(ddof=1) * per_year**0.5 if len(returns) > 1 else np.nan
    return Statistic("annualised volatility", value, dates[0], dates[-1])


def largest_drawdown(dates: Days, levels: Floats) -> Statistic:
    """The largest fall from a peak to a later trough, as a negative fraction."""
    falls = levels / np.maximum.accumulate(levels) - 1
    trough = int(falls.argmin())
    peak = int(np.flatnonzero(falls[: trough + 1] == 0)[-1])
    return Statistic("largest drawdown", falls[trough], dates[peak], dates[trough])


def _span(first: Day, last: Day) -> tuple[Day, Day]:
    """The dates that some months' returns cover: the end of the month before `first`, and the end of `last`."""
    return first.astype("datetime64[D]") - ONE_DAY, month_end_of(last)


def best_and_worst_month(dates: Days, levels: Floats) -> list[Statistic]:
    months, returns = monthly_returns(dates, levels)
    extremes = {"best month": returns.argmax(), "worst month": returns.argmin()} if len(months) else {}
    return [Statistic(name, returns[at], *_span(months[at], months[at])) for name, at in extremes.items()]


def correlation(name: str, own: tuple[Days, Floats], other: tuple[Days, Floats]) -> Statistic:
    """Pearson's correlation of the monthly returns, over the months that both series have."""
    (own_months, ours), (other_months, theirs) = monthly_returns(*own), monthly_returns(*other)
    months, here, there = np.intersect1d(own_months, other_months, return_indices=True)
    ours, theirs = ours[here], theirs[there]
    varies = len(months) >= _FEWEST_MONTHS and min(ours.std(), theirs.std()) > 1e-14
    span = _span(months[0], months[-1]) if len(months) else (np.datetime64("NaT", "D"),) * 2
    return Statistic(f"correlation with {name}", np.corrcoef(ours, theirs)[0, 1] if varies else np.nan, *span)
