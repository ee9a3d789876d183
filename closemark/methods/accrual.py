"""Cash and funding: an amount that accrues a rate on its own days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field

from closemark.base.arrays import ONE_DAY, Day, Days, Floats, day_counts, latest_rows
from closemark.calendars.sessions import WEEKDAYS, Calendar
from closemark.definitions.eras import stretches
from closemark.definitions.fields import Date, Name, Proportion, Section
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup, interest_rate
from closemark.market.series import EMPTY
from closemark.results.explanation import figure


class CashLeg(Section):
    rate: Name
    """The id of a series in the rates."""
    offset: int = Field(1, ge=0, le=30)
    """A day accrues the latest rate that is dated at least this many cash days earlier. Default 1."""
    spread: Proportion = 0.0
    """A proportion a year that is added to the rate. Default 0."""
    basis: float = Field(360, gt=0)
    """Days in a year. Default 360."""
    days: Literal["weekdays", "rate"] = "weekdays"
    """When it compounds: "weekdays" (default), or "rate": the days that have a rate, and the calculation days."""
    start: Date | None = None
    """In a risk-control index, the day on which the leg is 100. Default: the first day on which it is needed."""


@dataclass(frozen=True)
class Accrual:
    """A compounded amount: C(s) = C(s−1) × (1 + (rate + spread) × calendar days / basis)."""

    days: Days
    levels: Floats
    """C on each of `days`; 1 on the first."""
    rates: Floats
    """The rate that each day after the first accrues, as a fraction a year. `spreads` and `bases` run alongside."""
    spreads: Floats
    bases: Floats
    lookups: tuple[tuple[Lookup, int], ...]
    """Each rate used, with the row of `days` at which it first accrues."""

    def on(self, days: Days) -> Floats:
        return self.levels[latest_rows(self.days, days)]

    def working(self, row: int, data: MarketData) -> tuple[str, str]:
        """For an explanation: one day's growth factor written out, and where its rate came from."""
        lookup, first = next(entry for entry in reversed(self.lookups) if entry[1] <= row)
        rate, spread, basis = (figure(terms[row - 1]) for terms in (self.rates, self.spreads, self.bases))
        count = int(day_counts(self.days[row - 1 : row + 1])[0])
        return f"(1 + ({rate} + {spread}) × {count} / {basis})", lookup.source(row - first, data)


def cash_days(leg: CashLeg, data: MarketData, first: Day, last: Day, weekdays: Calendar | None = None) -> Days:
    if leg.days == "weekdays":
        return (weekdays or Calendar.named(WEEKDAYS)).days(first, last)
    dates = data.series("rates", [leg.rate]).get(leg.rate, EMPTY).dates
    return dates[(dates >= first) & (dates <= last)]


def _merged(days: Days, others: Days) -> Days:
    both = np.sort(
        np.concatenate([days, others]).view(np.int64), kind="stable"
    )  # merges two sorted runs in linear time
    return np.append(both[:1], both[1:][np.diff(both) > 0]).view("datetime64[D]")


def accrue(
    legs: Sequence[tuple[Day, CashLeg]],
    data: MarketData,
    also: Days,
    last: Day,
    weekdays: Calendar | None = None,
    *,
    start: Day | None = None,
) -> Accrual:
    """Compound from `start`, or else the first of `also`, to `last`.

    `also` has the calculation days, which accrue besides the leg's own cash days. Each leg applies from its date on.
    """
    first = also[0] if start is None else start
    days, terms, lookups = [np.array([first])], [np.empty((3, 0))], []
    for leg, since, until in stretches(legs):
        begin, stop = max(since, first + ONE_DAY), min(last, until)
        own = _merged(cash_days(leg, data, first - (40 + 2 * leg.offset) * ONE_DAY, stop, weekdays), also[also <= stop])
        rows = np.flatnonzero(own >= begin)
        if not len(rows):
            continue
        # Where the data has too few earlier days, the day looked up is one before all of it, and so has no rate.
        fixings = np.where(rows >= leg.offset, own[np.maximum(rows - leg.offset, 0)], own[0] - ONE_DAY)
        lookup = replace(interest_rate(data, leg.rate, fixings), counts_on=own[rows])
        lookups.append((lookup, sum(map(len, days))))
        days.append(own[rows])
        terms.append(np.stack(np.broadcast_arrays(lookup.required(), leg.spread, leg.basis)))
    every = np.concatenate(days)
    rates, spreads, bases = np.concatenate(terms, axis=1)
    levels = np.cumprod(np.append(1.0, 1 + (rates + spreads) * day_counts(every) / bases))
    return Accrual(every, levels, rates, spreads, bases, tuple(lookups))
