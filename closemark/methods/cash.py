"""`method = "cash"`: a compounded rate as an index of its own, on its cash days."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Literal

import numpy as np

from closemark.base.arrays import LATEST, ONE_DAY, Day, to_date, to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.base import IndexDefinition
from closemark.definitions.eras import stretches_of
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.accrual import Accrual, CashLeg, accrue
from closemark.methods.method import Method, Traits
from closemark.methods.result import Result
from closemark.methods.skips import skipped
from closemark.results.explanation import Explanation, Step, base_date_step, figure, level_title
from closemark.results.tables import Table
from closemark.results.usage import Usage


class CashDefinition(IndexDefinition):
    """A compounded interest rate."""

    method: Literal["cash"]
    cash: CashLeg
    """The rate, and how it accrues. With `days = "weekdays"`, the days are those of `calendar`."""

    def known_through(self, calendar: Calendar, day: date) -> date:
        leg = self.as_of(day).cash
        # Not `shift`, which raises where the calendar has run out: earlier days can still be calculated then.
        ahead = calendar.days(to_day(day) + ONE_DAY, to_day(day) + 100 * ONE_DAY, strict=False)[: leg.offset]
        return to_date(ahead[-1]) if leg.days == "weekdays" and len(ahead) else day


class CashResult(Result):
    definition: CashDefinition

    def __init__(self, definition: CashDefinition, data: MarketData, accrual: Accrual) -> None:
        kept = ~skipped(data, accrual.days)
        if not kept.any():
            raise CalculationError(
                f"{definition.id} has no level: every day from its base date to {accrual.days[-1]} is skipped by a "
                "decision. Ask for a later date."
            )
        super().__init__(definition, data, accrual.days[kept])
        self._accrual = accrual
        self._levels = definition.base_level * accrual.levels[kept]

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        columns = {"date": self.days, "level": self._levels}
        return {"levels": lambda: Table(("date",), columns, {"level": self.definition.decimals})}

    @property
    def usage(self) -> Usage:
        return Usage(lookups=[(lookup, np.ones(len(lookup.days), bool)) for lookup, _ in self._accrual.lookups])

    def explanation(self, row: int) -> Explanation:
        level = self._levels[row]
        title = level_title(self.definition.id, self.days[row], level, self.definition.decimals)
        days = self._accrual.days
        # After a skipped day, which may be the base date, more than one day has accrued.
        before, own = days.searchsorted(self.days[row - 1]) if row else 0, days.searchsorted(self.days[row])
        if own == 0:
            return Explanation(title, [base_date_step(level)])
        earlier = self.definition.base_level * self._accrual.levels[before]
        growths, sources = zip(
            *(self._accrual.working(at, self.data) for at in range(before + 1, own + 1)), strict=True
        )
        lines = [
            f"level = the level of {days[before]} × (1 + (rate + spread) × calendar days / basis)",
            f"{figure(earlier)} × {' × '.join(growths)} = {figure(level)}",
        ]
        return Explanation(title, [Step("Rate, in per cent a year", sources), Step("Level", lines)])


def reach(definition: CashDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The last day whose rate has come. On weekdays, a level is known `offset` days beyond that."""
    rates = data.series("rates", [rules.cash.rate for _, rules in definition.eras])
    ends = []
    for leg, first, last in stretches_of(definition, lambda rules: rules.cash):
        if series := rates.get(leg.rate):
            ahead = leg.offset if through is not None and leg.days == "weekdays" else 0
            end = data.calendar(definition).shift(series.dates[-1], ahead)
            if end >= first:  # a rate counts only while it is in force, though it may go on after being replaced
                ends.append(min(end, last, LATEST if through is None else through))
    return max(ends, default=None)


def calculate(definition: CashDefinition, data: MarketData, through: Day) -> CashResult:
    legs = [(to_day(start), rules.cash) for start, rules in definition.eras]
    base = np.array([to_day(definition.base_date)])
    return CashResult(definition, data, accrue(legs, data, base, through, data.calendar(definition)))


METHOD = Method(CashDefinition, reach, calculate, Traits(has_constituents=False))
