"""The cash and funding legs, on the calculation days."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import EARLIEST, Flags, Floats, to_day
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup
from closemark.methods.accrual import Accrual, accrue
from closemark.methods.risk_control.definition import RiskControlDefinition, whole_unit
from closemark.methods.risk_control.timeline import Timeline, with_day_before

CASH = "cash"


def funding_in(currency: str) -> str:
    return f"funding.{whole_unit(currency)}"


@dataclass(frozen=True)
class AccruedLeg:
    accrual: Accrual
    levels: Floats
    """The leg's level on each calculation day: 100 at its start, NaN before."""
    counts: Flags
    """The calculation days whose return uses this leg."""


class Legs:
    """Accrues a leg when it is first asked for, so that a rate is needed only from the day on which it counts."""

    def __init__(self, definition: RiskControlDefinition, data: MarketData, timeline: Timeline) -> None:
        self._definition, self._data, self._days = definition, data, timeline.days
        self.used: dict[str, AccruedLeg] = {}

    def levels(self, name: str, counts: Flags) -> Floats:
        """A leg's levels, from early enough to give its growth over each of the flagged days."""
        if not counts[1:].any():
            return np.ones(len(counts))
        first, leg = int(with_day_before(counts).argmax()), self.used.get(name)
        counts = counts if leg is None else counts | leg.counts
        if leg is None or np.isnan(leg.levels[first]):
            accrual = self._accrue(name, first)
            levels = np.where(self._days >= accrual.days[0], 100 * accrual.on(self._days), np.nan)
        else:
            accrual, levels = leg.accrual, leg.levels
        self.used[name] = AccruedLeg(accrual, levels, counts)
        return levels

    def _accrue(self, name: str, first: int) -> Accrual:
        eras = [(to_day(start), rules.legs[name]) for start, rules in self._definition.eras if name in rules.legs]
        opening = eras[0][1]
        start = to_day(opening.start) if opening.start else self._days[first]
        # A leg that an amendment brings runs from the close before it.
        return accrue([(EARLIEST, opening), *eras[1:]], self._data, self._days, self._days[-1], start=start)

    def lookups(self) -> list[tuple[Lookup, Flags]]:
        """Each rate, with the cash days on which it counted."""
        found = []
        for leg in self.used.values():
            counts = leg.counts[np.searchsorted(self._days, leg.accrual.days)] & (leg.accrual.days > self._days[0])
            found += [(lookup, counts[row : row + len(lookup.days)]) for lookup, row in leg.accrual.lookups]
        return found
