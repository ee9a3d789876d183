"""The weight in each contract after each close, given the prices that were available for the rolls."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from closemark.base.arrays import LATEST, Day, Days, Flags, Floats, to_day
from closemark.calendars.sessions import Calendar
from closemark.errors import CalculationError
from closemark.market.closes import Closes, closes_on, is_price
from closemark.market.data import MarketData
from closemark.methods.futures.definition import FuturesDefinition
from closemark.methods.futures.rolls import Roll, RollPlan, roll_plan
from closemark.schedules.rebalances import RebalanceDays


@dataclass(frozen=True)
class RollDay:
    """A close after which a step of a roll was due."""

    day: Day
    roll: Roll
    due: int
    """How many of the roll's steps were due by this close."""
    made: int
    """How many of the roll's steps were made by this close, its own included."""
    unpriced: tuple[str, ...]
    """The roll's contracts that had no price on that day."""
    postponed_by: str
    """The decision that held the step back, if one did."""


@dataclass(frozen=True)
class FuturesPosition:
    """The contracts held over time, with days down and contracts across."""

    closes: Closes
    prices: Floats
    """The closes, with the last good one in place of any that cannot be a price."""
    weights: Floats
    """Each contract's weight after each close, as a fraction."""
    roll_days: tuple[RollDay, ...]

    @property
    def moved(self) -> Flags:
        """The closes after which the weights are new."""
        return np.append(True, (self.weights[1:] != self.weights[:-1]).any(axis=1))


def futures_position(definition: FuturesDefinition, data: MarketData, through: Day) -> FuturesPosition:
    calendar, base = data.calendar(definition), to_day(definition.base_date)
    calendar.require_open(base, "base_date")
    days = calendar.days(base, through)
    plans = _plans(definition, data, days)
    ids = list(dict.fromkeys(name for plan in plans for name in plan.contracts))
    closes = closes_on(data, ids, days, definition.currency)
    roller = _Roller(data, closes, np.zeros(closes.values.shape, order="F"), [])
    for plan, end in zip(plans, [*(plan.start for plan in plans[1:]), LATEST], strict=True):
        roller.follow(plan, calendar, end)
        row = int(days.searchsorted(plan.start))
        closes.require(row, roller.weights[row] > 0, data)
    return FuturesPosition(closes, _usable_prices(closes, roller.weights), roller.weights, tuple(roller.log))


def roll_days(definition: FuturesDefinition, data: MarketData, last: Day) -> RebalanceDays:
    """The days on which a step of a roll is due, and those through which one may wait for a price or a decision."""
    calendar, base = data.calendar(definition), to_day(definition.base_date)
    rolls = [roll for plan in _plans(definition, data, calendar.days(base, max(base, last))) for roll in plan.rolls]
    waiting = {day for roll in rolls for day in calendar.days(roll.days[-1], roll.deadline)}
    moved = {calendar.on_or_after(to_day(one.to)) for one in data.decided("postpone-rebalance") if one.to}
    return RebalanceDays(
        frozenset(day for roll in rolls for day in roll.days if day > base), frozenset(waiting | moved)
    )


def _plans(definition: FuturesDefinition, data: MarketData, days: Days) -> list[RollPlan]:
    """The roll plans: one from the base date, and one from the close before each amendment of what is held."""
    # A skipped day still counts as a roll day, a disrupted one. Else skipping it would move steps that are published.
    starts, calendar = {days[0]: definition}, data.calendar(definition, skips=False)
    for (_, before), (start, after) in pairwise(definition.eras):
        if (
            before.roll_rules != after.roll_rules
            and (day := data.calendar(definition).shift(to_day(start), -1)) <= days[-1]
        ):
            starts[max(day, days[0])] = after
    ends = [*list(starts)[1:], days[-1]]
    return [roll_plan(rules, data, calendar, day, end) for (day, rules), end in zip(starts.items(), ends, strict=True)]


@dataclass(frozen=True)
class _Roller:
    data: MarketData
    closes: Closes
    weights: Floats
    log: list[RollDay]

    def follow(self, plan: RollPlan, calendar: Calendar, end: Day) -> None:
        """Fill in the weights after the closes from the plan's start to the day before `end`."""
        # A plan that starts within a roll starts at that day's weights, so the roll's earlier days count too.
        first = min([plan.start, *(roll.days[0] for roll in plan.rolls[:1])])
        days = calendar.days(first, self.closes.days[-1])
        days = days[days < end]
        held, since = {plan.opening: 1.0}, plan.start
        for roll, until in zip(plan.rolls, [*(roll.days[0] for roll in plan.rolls[1:]), LATEST], strict=False):
            before = held
            for step in self._steps(
                roll, list(before), days[days.searchsorted(roll.days[0]) : days.searchsorted(until)]
            ):
                if step.day >= plan.start:
                    self._hold(held, since, step.day)
                    self.log.append(step)
                    since = step.day
                held = after_steps(before, roll, step.made)
        self._hold(held, since, end)

    def _steps(self, roll: Roll, leaving: list[str], days: Days) -> list[RollDay]:
        """The days on which a step of the roll was due, and what became of it.

        A step waits until all its contracts have a price. Past the deadline, the next contract's price is enough.
        """
        priced = {name: self._priced(name, days) for name in (*leaving, roll.next)}
        postponements = self.data.decided("postpone-rebalance")
        steps, made = [], 0
        for row, due in enumerate(roll.days.searchsorted(days, "right").tolist()):
            if due == made:
                continue
            day = days[row]
            unpriced = tuple(name for name, own in priced.items() if not own[row])
            postponed = next((str(d) for d in postponements if d.to and to_day(d.date) <= day < to_day(d.to)), "")
            if not postponed and (not unpriced or (day >= roll.deadline and roll.next not in unpriced)):
                made = due
            steps.append(RollDay(day, roll, due, made, unpriced, postponed))
            if made == len(roll.days):
                break
        return steps

    def _priced(self, contract: str, days: Days) -> Flags:
        series = self.closes.series[self.closes.ids.index(contract)]
        dates = np.append(series.dates[is_price(series.column("close"))], LATEST)
        return dates[dates.searchsorted(days)] == days

    def _hold(self, held: dict[str, float], since: Day, until: Day) -> None:
        rows = slice(self.closes.days.searchsorted(since), self.closes.days.searchsorted(until))
        for name, weight in held.items():
            self.weights[rows, self.closes.ids.index(name)] = weight


def after_steps(before: dict[str, float], roll: Roll, made: int) -> dict[str, float]:
    """The weights after `made` steps of a roll. Each step moves an equal share to the next contract."""
    steps = len(roll.days)
    weights = {name: weight * (steps - made) / steps for name, weight in before.items()} | {roll.next: made / steps}
    return {name: weight for name, weight in weights.items() if weight}


def closes_in_use(weights: Floats) -> Flags:
    """The closes that enter a level: those with weight before or after them."""
    held = weights > 0
    held[1:] |= weights[:-1] > 0
    return held


def _usable_prices(closes: Closes, weights: Floats) -> Floats:
    """The closes, with the last good one in place of any that is zero, negative or infinite."""
    wrong = ~is_price(closes.values) & closes_in_use(weights)
    if not wrong.any():
        return closes.values
    prices = closes.values.copy(order="F")
    for column in np.flatnonzero(wrong.any(axis=0)).tolist():
        series = closes.series[column]
        good = series.take(is_price(series.values["close"]))
        prices[:, column] = np.append(np.nan, good.values["close"])[good.dates.searchsorted(closes.days, "right")]
    for row, column in np.argwhere(np.isnan(prices) & (weights > 0))[:1]:
        raise CalculationError(
            f"{closes.ids[column]} has no close above zero on or before {closes.days[row]}. Correct its prices."
        )
    return prices
