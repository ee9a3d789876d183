"""The days that are new or revised in a run."""

from dataclasses import dataclass

from closemark.base.arrays import EARLIEST, LATEST, ONE_DAY, Day, Days, Ints


@dataclass(frozen=True)
class Scope:
    """The days that the checks report on. The default covers the whole history."""

    after_day: Day = EARLIEST
    """Days after this one are new."""
    after_delivery: int = 0
    """On the other days, rows from deliveries after this one are revised."""

    @property
    def first_new_day(self) -> Day:
        return self.after_day + ONE_DAY

    def first_revised(self, dates: Days, deliveries: Ints) -> Day:
        """The earliest of the ascending `dates` whose row came from a later delivery; LATEST where none did."""
        later = deliveries > self.after_delivery
        return dates[at] if len(later) and later[at := later.argmax()] else LATEST
