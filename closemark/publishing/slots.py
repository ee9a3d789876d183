"""A product's scheduled times."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from closemark.base.arrays import to_date
from closemark.definitions.base import Definition
from closemark.market.data import MarketData, last_day_of

_WINDOWS = (timedelta(days=8), timedelta(days=500))
"""How far to look for a slot: first as far as a daily product needs, then as far as any does."""


@dataclass(frozen=True)
class Slot:
    at: datetime
    through: date
    cutoff: datetime


def slots_between(definition: Definition, data: MarketData, first: date, last: date) -> list[Slot]:
    calendar, end = data.calendar(definition), to_date(last_day_of(definition, data))
    slots = []
    for day, through in definition.publications(calendar, first, min(last, to_date(calendar.known_range()[1]))):
        schedule = definition.as_of(through).schedule
        if schedule and (through <= end or end == definition.end_date):
            slots.append(Slot(schedule.start_on(day), through, schedule.cutoff_on(day)))
    return slots


def slots_around(definition: Definition, data: MarketData, moment: datetime) -> tuple[Slot | None, Slot | None]:
    """The last slot that has come, and the next."""
    day = min(moment.date(), to_date(last_day_of(definition, data)))
    for window in _WINDOWS:
        slots = slots_between(definition, data, day - window, day + window)
        past = next((slot for slot in reversed(slots) if slot.at <= moment), None)
        coming = next((slot for slot in slots if slot.at > moment), None)
        if past and coming:
            break
    if not coming and definition.first_day > day:
        coming = next(iter(slots_between(definition, data, day, definition.first_day + _WINDOWS[-1])), None)
    return past, coming


def cutoff_for(definition: Definition, data: MarketData, day: date) -> datetime | None:
    """Until when the data of a day is waited for. None without a schedule."""
    for window in _WINDOWS:
        if slots := [slot for slot in slots_between(definition, data, day, day + window) if slot.through >= day]:
            return slots[0].cutoff
    return None
