"""Anomalies in an account's daily rows. They are noted while the rows are in memory, and judged by each composite."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from closemark.base.arrays import LATEST, Day, Floats
from closemark.market.series import Series
from closemark.methods.composite.periods import Periods


@dataclass(frozen=True, slots=True)
class Anomaly:
    kind: Literal["flow_without_value", "flow_timing", "impossible_value"]
    day: Day
    counts_on: Day
    """The date of the valuation that ends the anomaly's period; LATEST while there is none."""
    value: float
    delivery: int
    what: str = ""
    """What was seen, in words that follow the account's name."""


def anomalies_of(series: Series, periods: Periods, net_growth: Floats) -> list[Anomaly]:
    return [
        *_flows_without_a_value(series, periods),
        *_deposits_larger_than_the_account(series, periods),
        *_impossible_values(series, periods, net_growth),
    ]


def _dates_of(series: Series, periods: Periods, row: int) -> tuple[Day, Day]:
    period = np.searchsorted(periods.rows, row)
    return series.dates[row], periods.dates[period] if period < len(periods.rows) else LATEST


def _flows_without_a_value(series: Series, periods: Periods) -> list[Anomaly]:
    if len(periods.rows) == len(series):
        return []
    flows = series.column("flow", 0)
    rows = np.flatnonzero(np.isnan(series.column("value")) & (flows != 0)).tolist()
    return [
        Anomaly("flow_without_value", *_dates_of(series, periods, row), flows[row], int(series.deliveries[row]))
        for row in rows
    ]


def _deposits_larger_than_the_account(series: Series, periods: Periods) -> list[Anomaly]:
    """Each anomaly's value is the change in the return, had the deposit counted from the start of its day."""
    found = []
    for at in np.flatnonzero((periods.flow > periods.capital) & periods.counted):
        row, capital = periods.rows[at], periods.capital[at]
        deposit = min(series.column("flow", 0)[row], periods.flow[at])
        if deposit > capital:
            late, early = periods.gain[at] / capital, periods.gain[at] / (capital + deposit)
            what = (
                f"took in {deposit:,.2f} on top of {capital:,.2f}. Its return since the valuation before is "
                f"{late:.2%} with that counted from the end of the day, and {early:.2%} from the start"
            )
            day = periods.dates[at]
            found.append(Anomaly("flow_timing", day, day, abs(late - early), int(series.deliveries[row]), what))
    return found


def _impossible_values(series: Series, periods: Periods, net_growth: Floats) -> list[Anomaly]:
    values = series.column("value")
    faults: dict[int, tuple[float, str]] = {}
    for at in np.flatnonzero(net_growth < 0):
        faults[periods.rows[at]] = net_growth[at] - 1, f"has a return of {net_growth[at] - 1:.2%}"
    for at in np.flatnonzero((periods.start > 0) & ~periods.counted):
        faults[periods.rows[at]] = periods.capital[at], "has outflows that leave no capital to measure a return on"
    if "restricted_value" in series.values:
        restricted = series.values["restricted_value"]
        for row in np.flatnonzero(restricted > values).tolist():
            faults[row] = restricted[row], f"has restricted holdings of {restricted[row]:,.2f}, above its whole value"
    for column, cells in series.values.items():
        wrong = np.isinf(cells) | (cells < 0) if column in ("value", "restricted_value") else np.isinf(cells)
        for row in np.flatnonzero(wrong).tolist():
            faults[row] = cells[row], f"has a {column} of {cells[row]:,.2f}"
    return [
        Anomaly("impossible_value", *_dates_of(series, periods, row), value, int(series.deliveries[row]), what)
        for row, (value, what) in sorted(faults.items())
    ]
