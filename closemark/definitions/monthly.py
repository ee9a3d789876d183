"""Products with one figure a month: when each is due, and when the schedule runs them."""

from datetime import date, timedelta
from typing import Literal

from pydantic import Field, field_validator

from closemark.base.arrays import ONE_DAY, Day, Days, month_ends, to_date, to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.base import Definition, IndexDefinition
from closemark.definitions.corrections import Corrections
from closemark.definitions.recurrence import WEEKDAYS
from closemark.definitions.schedule import Schedule

_LONGEST_DELAY = 366
"""The most calendar days by which a month's publication may follow its end."""


def month_end_of(day: Day) -> Day:
    return month_ends(day, day)[0]


class MonthlySchedule(Schedule):
    lag: int = 0
    """Not for monthly products: use `days_after_month_end`."""
    days_after_month_end: int = Field(30, ge=0, le=_LONGEST_DELAY)
    """A month's figure is published this many calendar days after its end, on any day of the week."""
    estimates: Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"] | None = None
    """The day of the week on which estimates are published. Default: there are none."""

    @field_validator("lag")
    @classmethod
    def _no_lag(cls, value: int) -> int:
        if value:
            raise ValueError("counts calculation days, and this product is monthly. Use days_after_month_end.")
        return value


class Monthly(Definition):
    """A definition whose dates are calendar month ends. List it first among a subclass's bases."""

    schedule: MonthlySchedule | None = None
    """When the product is published. Without a schedule, it runs only on demand."""

    def due_days(self, calendar: Calendar, first: Day, last: Day) -> Days:
        ends = month_ends(first, last)
        return ends[ends <= last]

    def published_on(self, day: Day) -> Day:
        """The day on which the figure for a month end is published; without a schedule, that month end."""
        schedule = self.as_of(day).schedule
        return day + schedule.days_after_month_end * ONE_DAY if schedule else day

    def expected_by(self, day: Day) -> Day:
        return self.published_on(day)

    def runs_through(self, day: date, month_end: date) -> date:
        """The date through which the run that publishes a month on `day` calculates."""
        return month_end

    def publications(self, calendar: Calendar, first: date, last: date) -> list[tuple[date, date]]:
        start, end = max(self.first_day, first - timedelta(days=_LONGEST_DELAY)), min(last, self.end_date or last)
        runs = {}
        for month_end in self.due_days(calendar, to_day(start), to_day(end)):
            if self.as_of(month_end).schedule and first <= (on := to_date(self.published_on(month_end))) <= last:
                runs[on] = self.runs_through(on, to_date(month_end))
        for number in range(max(first, self.first_day).toordinal(), end.toordinal() + 1):
            day = date.fromordinal(number)
            if (schedule := self.as_of(day).schedule) and schedule.estimates == WEEKDAYS[day.weekday()]:
                runs[day] = day
        return sorted(runs.items())


class MonthlyCorrections(Corrections):
    """`[corrections]` of a monthly index, whose final values by default never change."""

    policy: Literal["restate", "approve", "never"] = "never"
    """What to do with an error: "never" change a final value; "restate" at once within the limits below; or "approve"
    each restatement.
    """


class MonthlyIndex(Monthly, IndexDefinition):
    """An index whose months are estimates first, and then final for good."""

    corrections: MonthlyCorrections = Field(default_factory=MonthlyCorrections)
    """What happens when a final value turns out wrong. Default: it is left as published."""
    final_within: int = Field(45, ge=0, le=_LONGEST_DELAY)
    """A month's final value is late after this many calendar days from its end."""

    @field_validator("base_date")
    @classmethod
    def _a_month_end(cls, value: date) -> date:
        if value != (end := to_date(month_end_of(to_day(value)))):
            raise ValueError(f"{value} is no calendar month end, as every date of this index is. Write {end}.")
        return value

    def runs_through(self, day: date, month_end: date) -> date:
        """The day of the run itself, so that the calculation can tell which months have reached their final day."""
        return day

    def final_deadline(self, month_end: date) -> date:
        """The last day on which a month's final value is in time."""
        return month_end + timedelta(days=self.as_of(month_end).final_within)

    def final_day(self, month_end: Day) -> Day:
        """The day on which a month becomes final with whatever has come: the schedule's, or else the deadline."""
        if self.as_of(month_end).schedule:
            return self.published_on(month_end)
        return to_day(self.final_deadline(to_date(month_end)))
