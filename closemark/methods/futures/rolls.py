"""When each roll is due. That follows from the tables, the calendar and the reference data, never from prices."""

from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from closemark.base.arrays import EARLIEST, ONE_DAY, Day, Days
from closemark.calendars.sessions import Calendar
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.futures.contracts import contract_id, delivery_month, last_date_of, month_number
from closemark.methods.futures.definition import FuturesDefinition

_MONTHS_BACK = 3
"""A `first_notice` attribute may keep a contract for this long after the table has dropped it."""


@dataclass(frozen=True)
class Roll:
    active: str
    next: str
    first_notice: Day
    days: Days
    """The roll days. One step is due after each of their closes."""
    deadline: Day
    """The last day on which a step waits for both prices."""


@dataclass(frozen=True)
class RollPlan:
    """The rolls under one set of rules."""

    start: Day
    """The day after whose close these rules take over."""
    opening: str
    """The contract held before the first roll."""
    rolls: tuple[Roll, ...]
    """The rolls that end after `start` and begin by the last day of the calculation."""

    @property
    def contracts(self) -> list[str]:
        return [self.opening, *(roll.next for roll in self.rolls)]


def roll_plan(rules: FuturesDefinition, data: MarketData, calendar: Calendar, start: Day, last: Day) -> RollPlan:
    timetable = _Timetable.of(rules, data, calendar, start, last)
    first_month = month_number(start) - _MONTHS_BACK
    opening, rolls = contract_id(rules.root, delivery_month(rules.active, first_month)), list[Roll]()
    for month in count(first_month):
        if delivery_month(rules.active, month) == delivery_month(rules.active, month + 1):
            continue
        roll = timetable.roll_after(month)
        if roll is None or roll.days[0] > last:
            break
        if roll.days[-1] <= start and not rolls:
            opening = roll.next
        else:
            rolls.append(roll)
    for earlier, later in pairwise(rolls):
        if later.days[0] <= earlier.days[-1]:
            raise CalculationError(
                f"The roll out of {later.active} would begin on {later.days[0]}, before the roll into it ends on "
                f"{earlier.days[-1]}. Lower roll_days, or correct the first_notice of one of the two contracts."
            )
    return RollPlan(start, opening, tuple(rolls))


@dataclass(frozen=True)
class _Timetable:
    rules: FuturesDefinition
    data: MarketData
    calendar: Calendar
    days: Days
    counted: Days
    """The days that can be roll days."""
    horizon: Day
    """A roll whose first notice is later cannot have begun by the last day."""

    @classmethod
    def of(cls, rules: FuturesDefinition, data: MarketData, calendar: Calendar, start: Day, last: Day) -> "_Timetable":
        margin = (2 * rules.roll_days + 20) * ONE_DAY
        first, end = start - margin - 31 * (_MONTHS_BACK + 2) * ONE_DAY, last + margin + 2 * rules.roll_wait * ONE_DAY
        days = calendar.days(first, end, strict=False)
        counted = np.setdiff1d(days, calendar.early_closes(first, end)) if rules.skip_early_closes else days
        return cls(rules, data, calendar, days, counted, last + margin)

    def roll_after(self, month: int) -> Roll | None:
        """The roll out of the contract that is active for the last time in `month`; None where it is still far off."""
        delivery = delivery_month(self.rules.active, month)
        active = contract_id(self.rules.root, delivery)
        following = contract_id(self.rules.root, delivery_month(self.rules.next, month))
        notice = self._usual_first_notice(delivery, month)
        days = self._roll_days(notice, EARLIEST)
        for known, given in given_first_notices(self.data, active):
            if days is None or known <= days[0]:  # a roll that has begun keeps its days
                notice, days = given, self._roll_days(given, known)
        if days is None:
            return None
        deadline = min(int(self.days.searchsorted(days[-1])) + self.rules.roll_wait, len(self.days) - 1)
        return Roll(active, following, notice, days, self.days[deadline])

    def _usual_first_notice(self, delivery: int, last_active: int) -> Day:
        """The last calculation day of the month before delivery, or of an earlier one in which the table moves on."""
        month_end = last_date_of(min(delivery - 1, last_active))
        if month_end > min(self.horizon, self.calendar.known_range()[1]):
            return month_end
        return self.days[max(int(self.days.searchsorted(month_end, "right")) - 1, 0)]

    def _roll_days(self, notice: Day, known: Day) -> Days | None:
        """The `roll_days` days before first notice. Steps that were due before it was `known` are due then."""
        if notice > self.horizon:
            return None
        if notice > self.days[-1]:
            self.calendar.days(notice, notice)  # refuses a date beyond the end of the calendar
        rows = self.counted.searchsorted(notice) + np.arange(-self.rules.roll_days, 0)
        return np.maximum(self.counted[np.maximum(rows, 0)], known)


def given_first_notices(data: MarketData, contract: str) -> list[tuple[Day, Day]]:
    """A contract's `first_notice` attributes, as pairs of the date from which each is known, and its value."""
    attribute = data.reference.attribute("first_notice")
    rows = np.array(attribute.history(contract), np.int64)
    return list(zip(attribute.dates[rows], attribute.dates_at(rows), strict=True))
