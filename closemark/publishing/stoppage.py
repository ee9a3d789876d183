"""A close or FX rate so wrong that it stops the calculation, and leaves no result for the other checks to look at."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from closemark.base.arrays import LATEST, Day, to_date
from closemark.checks.impossible import corrections
from closemark.checks.scope import Scope
from closemark.checks.wording import amount
from closemark.definitions.base import Definition
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.market.series import Series
from closemark.methods.calculation import calculate_alone
from closemark.results.findings import Finding

_ABOVE_ZERO = {"prices": "close", "fx": "rate"}
"""By kind of data: the column that must be above zero."""


def stopping_inputs(definition: Definition, data: MarketData, through: Day | None, scope: Scope) -> list[Finding]:
    """After a `CalculationError`: a hold for each impossible value in scope, in the series that were read by then.

    They hold whatever `[checks]` says, and cannot be accepted: there is no level that could be published.
    With none, the error has another cause, and stands.
    """
    last = LATEST if through is None else definition.reads_through(through)
    findings = []
    for (kind, name), series in sorted(series_read(definition, data, through).items()):
        values = series.column(_ABOVE_ZERO[kind])
        new_or_revised = (series.dates > scope.after_day) | (series.deliveries > scope.after_delivery)
        possible = (values > 0) & np.isfinite(values)
        rows = np.flatnonzero(new_or_revised & (series.dates <= last) & ~possible)
        findings += [_hold(kind, name, series.dates[row], values[row], int(series.deliveries[row])) for row in rows]
    return findings


def _hold(kind: str, name: str, day: Day, value: float, delivery: int) -> Finding:
    return Finding(
        "impossible_value",
        "hold",
        f"{name} has a {_ABOVE_ZERO[kind]} of {amount(value)} on {day}, from which no level can be calculated.",
        to_date(day),
        name,
        advice="Load corrected data.",
        remedies=corrections(kind, name, day),
        delivery=delivery,
    )


class _Watched(MarketData):
    """Notes the delivered closes and FX rates that are asked for. Another product's level is its own checks' matter."""

    read: dict[tuple[str, str], Series]

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        found = super().series(kind, keys)
        if kind in _ABOVE_ZERO:
            self.read |= {(kind, name): series for name, series in found.items() if not self.product_of(name)}
        return found


def series_read(definition: Definition, data: MarketData, through: Day | None) -> dict[tuple[str, str], Series]:
    """By kind and name: the closes and FX rates that a calculation reads before it ends or stops."""
    watched = _Watched.of(data.store, definition.id, data.products)
    watched.read = {}
    with suppress(CalculationError):
        calculate_alone(definition, watched, through)
    return watched.read
