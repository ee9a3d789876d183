"""A close or NAV that is zero or less, or no finite number."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import Day
from closemark.checks.inspection import Inspection, set_by_decision
from closemark.checks.members import Members
from closemark.checks.wording import amount
from closemark.market.closes import is_price
from closemark.results.findings import Finding, Remedy, acceptance, remedy


def impossible_closes(inspection: Inspection, members: Members) -> Iterator[Finding]:
    closes, start = members.closes, members.start
    values = closes.values[start:]
    wrong = members.held[start:] & ~is_price(values)
    if not wrong.any():
        return
    seen = set()
    for offset, column in np.argwhere(wrong).tolist():
        row, name, series = start + offset, closes.ids[column], closes.series[column]
        at = members.source(row, column)
        if at < 0 or (row, column) in closes.set_by or (column, at) in seen:
            continue
        close, day, delivery = float(series.values["close"][at]), series.dates[at], int(series.deliveries[at])
        what = f"The close of {name}"
        if 0 < close < np.inf:
            if not closes.values[row, column] < 0:
                continue  # written off by the method's own rule
            what, close, day = (
                f"The last close of {name}, less its distributions,",
                values[offset, column],
                closes.days[row],
            )
        elif set_by_decision(delivery):
            continue
        fixes = () if members.is_product(column) else corrections("prices", name, day)
        finding = impossible_value(inspection, what, name, day, close, delivery, fixes)
        if inspection.reports(finding, closes.days[row]):
            seen.add((column, at))
            yield finding


def corrections(kind: str, name: str, day: Day, likely: float | None = None) -> tuple[Remedy, Remedy]:
    """The two decisions that put a wrong input right: another value, or none."""
    setting, blank = ("set-price", "PRICE") if kind == "prices" else ("set-rate", "RATE")
    value = blank if likely is None else amount(likely)
    return remedy(setting, date=day, id=name, value=value), remedy("disregard", date=day, id=name, data=kind)


def impossible_value(
    inspection: Inspection,
    what: str,
    name: str | None,
    day: Day,
    value: float,
    delivery: int,
    fixes: tuple[Remedy, ...],
) -> Finding:
    finite = bool(np.isfinite(value))
    fault = f"is {amount(value)}, and must be above zero" if finite else "is no finite number"
    return inspection.finding(
        "impossible_value",
        name,
        day,
        f"{what} on {day} {fault}.",
        value=float(value) if finite else None,
        limit=0.0,
        advice="Load corrected data.",
        remedies=(*fixes, acceptance("impossible_value", name, day)) if finite else fixes,
        delivery=delivery,
    )
