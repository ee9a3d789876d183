"""The exposure to the basket."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints
from closemark.errors import CalculationError
from closemark.methods.risk_control.timeline import Timeline


@dataclass(frozen=True)
class Exposures:
    volatility_rows: Ints
    """For each day t, the row whose volatility sets the exposure: t − volatility.lag."""
    wanted: Floats
    """The exposure before the band and the maximum, g = target / volatility."""
    values: Floats
    """The exposure, e. Days before the base date have the base date's."""
    earning_rows: Ints
    """For each day t, the row whose exposure earns the return: t − exposure.lag."""

    @property
    def earning(self) -> Floats:
        """x: the exposure on which each day's return is earned."""
        return self.values[self.earning_rows]


def banded(wanted: Floats, caps: Floats, bands: Floats) -> Floats:
    """The exposures from the base date on. Inside the band one stays, even above a maximum that has been lowered."""
    if not bands.any():
        return np.minimum(caps, wanted)
    exposure, exposures = np.inf, []
    for g, cap, band in zip(wanted.tolist(), caps.tolist(), bands.tolist(), strict=True):
        exposure = exposure if abs(g - exposure) < band else min(cap, g)
        exposures.append(exposure)
    return np.array(exposures)


def exposures_of(timeline: Timeline, volatility: Floats) -> Exposures:
    base, rows = timeline.base, np.arange(len(timeline.days))
    measured = np.maximum(rows - timeline.by_day(lambda term: term.volatility.lag), 0)
    _require_history(timeline, np.isnan(volatility[measured] + volatility))
    wanted = timeline.by_day(lambda term: term.rules.exposure.target) / volatility[measured]
    caps, bands = timeline.by_day(lambda t: t.rules.exposure.max), timeline.by_day(lambda t: t.rules.exposure.band)
    values = banded(wanted[base:], caps[base:], bands[base:])
    earning = np.maximum(rows - timeline.by_day(lambda term: term.rules.exposure.lag), 0)
    return Exposures(measured, wanted, np.append(np.full(base, values[0]), values), earning)


def _require_history(timeline: Timeline, unknown: Flags) -> None:
    if unknown[timeline.base :].any():
        row = timeline.base + int(unknown[timeline.base :].argmax())
        raise CalculationError(
            f"The exposure of {timeline.days[row]} has no volatility: the {row} returns since basket_start are too few "
            f"for the windows and lags under {timeline.term_at(row).cause}. Shorten them, or date the change later."
        )
