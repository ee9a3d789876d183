"""The days that are new or revised in a run."""

from dataclasses import dataclass

from closemark.arrays import EARLIEST, Day


@dataclass(frozen=True)
class Scope:
    """The default covers the whole history."""

    after_day: Day = EARLIEST
    """Later days are new."""
    after_delivery: int = 0
    """On earlier days, rows from later deliveries are revised."""
