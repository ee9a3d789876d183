"""The Global Luxury 50 rules, on a simulated universe."""

from datetime import date
from pathlib import Path

from closemark.examples import Example
from closemark.examples.luxury.simulation import LAST_DAY, simulated

EXAMPLE = Example(
    about="Fifty luxury goods makers in seven currencies, capped, on simulated stocks",
    folder=Path(__file__).parent,
    data=simulated,
    last_day=date.fromisoformat(LAST_DAY),
    headline=("LUX50",),
)
