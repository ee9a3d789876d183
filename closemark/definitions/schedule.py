"""`[schedule]`: when a product is published."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import AliasChoices, Field, model_validator

from closemark.definitions.fields import Section, Time, Zone

DEFAULT_WAIT = timedelta(hours=3)


def instant(day: date, at: time, zone: str) -> datetime:
    """A local time, converted to UTC. A time that the clocks repeat is the first; one they skip moves forward."""
    return datetime.combine(day, at, ZoneInfo(zone)).astimezone(UTC)


class Schedule(Section):
    time: Time
    """When the run starts, such as "18:00"."""
    timezone: Zone = Field(validation_alias=AliasChoices("timezone", "time_zone"))
    """The time zone of the schedule's times, such as "America/New_York"."""
    lag: int = Field(0, ge=0, le=60)
    """Publish a day's level this many calculation days later, for data that comes late, such as NAVs."""
    cutoff: Time | None = None
    """Until when a run waits for data; on the next day if not after `time`. Default: three hours after `time`."""
    announce: Time | None = None
    """When a rebalance is announced, on its own day. Default: with the publication of its reference day."""

    def start_on(self, day: date) -> datetime:
        return instant(day, self.time, self.timezone)

    def cutoff_on(self, day: date) -> datetime:
        """The cut-off of the run that starts on `day`."""
        if self.cutoff is None:
            return self.start_on(day) + DEFAULT_WAIT
        return instant(day + timedelta(days=self.cutoff <= self.time), self.cutoff, self.timezone)


class Indicative(Section):
    start: Time
    """The time of a calculation day's first indicative level, such as "09:00"."""
    end: Time
    """No indicative level is published after this time."""
    timezone: Zone = Field(validation_alias=AliasChoices("timezone", "time_zone"))
    """The time zone of `start` and `end`."""
    every: int = Field(15, ge=1, le=86_400)
    """Seconds between two levels."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end must be after start, on the same day. Choose a time zone in which it is.")
        return self
