"""Coupon dates and accrued interest under actual/actual (ICMA), for many bonds and days at once.

Time is measured in coupon periods, with maturity at 0 and the coupon dates at −1, −2 and so on. Within a period it
runs evenly over the actual days. A short or long first coupon is then just the time since interest began to run.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import ONE_DAY, Days, Flags, Floats, Ints


def _months_and_days(dates: Days) -> tuple[Ints, Ints]:
    months = dates.astype("datetime64[M]")
    return months.astype(np.int64), (dates - months.astype("datetime64[D]")).astype(np.int64) + 1


def _dates(months: Ints, day_of_month: Ints) -> Days:
    """The date of `day_of_month` in each month, or the last day of a shorter month."""
    first, following = (np.asarray(months + ahead).astype("datetime64[M]").astype("datetime64[D]") for ahead in (0, 1))
    return np.minimum(first + (day_of_month - 1) * ONE_DAY, following - ONE_DAY)


def _is_month_end(dates: Days) -> Flags:
    return _months_and_days(dates + ONE_DAY)[1] == 1


def _periods(dates: Days, anchor: Ints, day_of_month: Ints, length: Ints | int) -> Floats:
    """The time of each date, on a grid of periods of `length` months that has its 0 in the month `anchor`."""
    whole: Ints = (dates.astype("datetime64[M]").astype(np.int64) - anchor) // length
    whole -= _dates(anchor + whole * length, day_of_month) > dates
    start, end = (_dates(anchor + (whole + ahead) * length, day_of_month) for ahead in (0, 1))
    return whole + (dates - start) / (end - start)


def months_between(starts: Days, ends: Days) -> Floats:
    """Whole calendar months, and the part of the next that has passed. NaN where a date is unknown."""
    starts, ends = np.broadcast_arrays(starts, ends)
    known, months = ~np.isnat(starts) & ~np.isnat(ends), np.full(ends.shape, np.nan)
    months[known] = _periods(ends[known], *_months_and_days(starts[known]), 1)
    return months


@dataclass(frozen=True)
class BondTerms:
    """The coupon terms of some bonds, as arrays with one entry for each."""

    coupon: Floats
    """The coupon, in per cent of face a year; 0 for a bill."""
    frequency: Ints
    """Coupons a year; 1 for a bill."""
    accrual_start: Days
    """The day from which interest runs. NaT where unknown: every period is then a whole one."""
    first_coupon: Days
    """The first coupon's date. NaT where that is the first regular date after `accrual_start`."""
    maturity: Days

    @property
    def payment(self) -> Floats:
        """A whole period's coupon, per 100."""
        return self.coupon / self.frequency

    @cached_property
    def _grid(self) -> tuple[Ints, Ints, Ints]:
        """The month, day and months per period of the coupon dates.

        A bond that matures at a month's end pays at month ends, unless its first coupon shows otherwise.
        """
        month, day = _months_and_days(self.maturity)
        first = np.where(np.isnat(self.first_coupon), self.maturity, self.first_coupon)
        return month, np.where(_is_month_end(self.maturity) & _is_month_end(first), 31, day), 12 // self.frequency

    def time_of(self, dates: Days) -> Floats:
        """Each date as a time in coupon periods, with maturity at 0; −∞ for an unknown date."""
        unknown = np.isnat(dates)
        return np.where(unknown, -np.inf, _periods(np.where(unknown, self.maturity, dates), *self._grid))

    def interest(self, settlements: Days) -> tuple[Floats, Floats]:
        """Per 100, days down and bonds across: the accrued interest, and the coupons due since the previous day."""
        if not self.coupon.any():
            nothing = np.zeros((len(settlements), len(self.coupon)))
            return nothing, nothing
        start, first = self.time_of(np.stack([self.accrual_start, self.first_coupon]))
        now = np.clip(self.time_of(settlements[:, None]), start, 0)
        paid_to = np.where(now < first, start, np.maximum(np.floor(now), start))
        return self.payment * (now - paid_to), self.payment * np.diff(paid_to, axis=0, prepend=paid_to[:1])
