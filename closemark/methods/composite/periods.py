"""One account's returns from each valuation to the next, in its own currency."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import LATEST, ONE_DAY, Day, Days, Flags, Floats, Ints, latest_rows, to_day
from closemark.definitions.eras import stretches_of
from closemark.market.series import Series
from closemark.methods.composite.definition import CompositeDefinition


@dataclass(frozen=True)
class ReturnRules:
    """The rules that account returns depend on, per amendment. Composites with equal rules share the results."""

    starts: tuple[Day, ...]
    restricted_from: tuple[Day, ...]
    from_start_of_day: tuple[bool, ...]
    dietz_from_start_of_day: tuple[bool, ...]

    @classmethod
    def of(cls, definition: CompositeDefinition) -> "ReturnRules":
        def terms(rules: CompositeDefinition) -> tuple[Day, bool, bool]:
            early = rules.flow_timing == "start"
            return to_day(rules.exclude_restricted_from or LATEST), early, early and rules.flows == "modified dietz"

        return cls(*zip(*((first, *own) for own, first, _ in stretches_of(definition, terms)), strict=True))

    def _era(self, days: Days) -> Ints | int:
        return latest_rows(np.array(self.starts), days) if len(self.starts) > 1 else 0

    def excludes_restricted(self, ends: Days) -> Flags:
        """Whether restricted holdings are left out of the periods or months that end on these days."""
        return ends >= np.array(self.restricted_from)[self._era(ends)]

    def inflow_weights(self, starts: Days, ends: Days, days: Days) -> Floats:
        """The share of its period for which an inflow counts, beyond what is left after its own day."""
        era = self._era(ends)
        a_day = ONE_DAY / (ends - starts)
        # An account that is valued on every flow takes that day's inflow as there from the valuation before.
        whole = (days == ends) & ~(np.array(self.dietz_from_start_of_day)[era] & (np.busday_count(starts, ends) > 1))
        return np.where(whole, 1.0, a_day) * np.array(self.from_start_of_day)[era]


@dataclass(frozen=True)
class Periods:
    """One entry for each valuation: the period that ends on it. The first has no start, and so no return."""

    rows: Ints
    """The valuation's row in the account's series."""
    dates: Days
    start: Floats
    """The previous value. It, `end` and `flow` leave out restricted holdings where the rules say so."""
    end: Floats
    flow: Floats
    fee: Floats
    custody_fee: Floats
    capital: Floats
    """What the gain is measured against: `start`, and each flow for the share of the period that it counts."""

    @property
    def gain(self) -> Floats:
        """The period's gain in money, after the management fee and before the custody fee."""
        return self.end - self.start - self.flow + self.custody_fee

    @property
    def counted(self) -> Flags:
        return self.capital > 0

    def growth(self) -> tuple[Floats, Floats]:
        """1 + the gross return, and 1 + the net return; 1 for a period that is skipped."""
        gain, counted = self.gain, self.counted
        return np.where(counted, 1 + (gain + self.fee) / self.capital, 1), np.where(counted, 1 + gain / self.capital, 1)


def periods_of(series: Series, rules: ReturnRules) -> Periods:
    """An account's periods. Flows and fees on a day without a value belong to the period that ends next."""
    values = series.column("value")
    rows = np.flatnonzero(~np.isnan(values))
    dates, end = series.dates[rows], values[rows]
    start = _before(end)
    excluded = rules.excludes_restricted(dates)
    if "restricted_value" in series.values:
        restricted = series.column("restricted_value", 0)[rows]
        start, end = start - excluded * _before(restricted), end - excluded * restricted

    def entries(column: str) -> tuple[Ints, Ints, Floats]:
        """The rows that have an amount, with the period of each."""
        if column not in series.values or not len(rows):
            return rows[:0], rows[:0], end[:0]
        cells = series.values[column][: rows[-1] + 1]
        at = np.flatnonzero(np.abs(cells) > 0)
        return at, np.searchsorted(rows, at), cells[at]

    def total(column: str) -> Floats:
        _, period, amounts = entries(column)
        return np.bincount(period, amounts, len(rows)).astype(np.float64)

    at = np.union1d(entries("flow")[0], entries("restricted_flow")[0])
    period = np.searchsorted(rows, at)
    paid_in = series.take(at)
    flows = paid_in.column("flow", 0) - excluded[period] * paid_in.column("restricted_flow", 0)
    capital = _capital(start, dates, period, paid_in.dates, flows, rules)
    flow = np.bincount(period, flows, len(rows)).astype(np.float64)
    return Periods(rows, dates, start, end, flow, total("fee"), total("custody_fee"), capital)


def _before(values: Floats) -> Floats:
    return np.concatenate([[0.0], values])[:-1]


def _capital(start: Floats, dates: Days, period: Ints, days: Days, flows: Floats, rules: ReturnRules) -> Floats:
    """Each period's modified Dietz capital. It is the start value if every flow falls at the end of a valued day."""
    later = period > 0
    if not later.any():
        return start
    period, days, flows = period[later], days[later], flows[later]
    starts, ends = dates[period - 1], dates[period]
    weights = (ends - days) / (ends - starts)
    if any(rules.from_start_of_day):
        weights += (flows > 0) * rules.inflow_weights(starts, ends, days)
    weights[(start[period] == 0) & (weights < 1)] = 0  # a period that starts from zero is skipped
    return start + np.bincount(period, weights * flows, len(start))
