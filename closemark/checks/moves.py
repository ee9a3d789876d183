"""A close's move from the one before, after the actions in between."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from closemark.base.arrays import Day, Days
from closemark.checks.inspection import Inspection
from closemark.checks.members import Members
from closemark.kinds.actions import EX_DATE_ACTIONS
from closemark.market.action_days import in_order, resolve_day
from closemark.market.actions import Action
from closemark.market.closes import closes_on
from closemark.market.fx import conversion


@dataclass(frozen=True)
class Move:
    """One close, and the close that was expected from the one before. Amounts are in the currency of `day`."""

    name: str
    day: Day
    close: float
    is_new: bool
    """Whether the close was delivered for a date after that of `last`, and so is no fallback or action's price."""
    last: float
    """The close before, as delivered."""
    last_day: Day
    actions: tuple[Action, ...]
    """The actions since `last_day`, in the order in which they apply."""
    expected: float
    """`last`, adjusted for those actions."""
    cash: float
    """The dividends that count on `day`, for each share held at its close. `expected` is net of them."""
    close_delivery: int
    delivery: int
    """The latest delivery behind any of these figures."""

    @property
    def change(self) -> float:
        """What the actions do not explain; NaN where either close is impossible, which is another check's finding."""
        possible = 0 < self.close < np.inf and 0 < self.expected < np.inf
        return self.close / self.expected - 1 if possible else np.nan


def move_on(inspection: Inspection, members: Members, row: int, column: int) -> Move:
    closes, series, name = members.closes, members.closes.series[column], members.closes.ids[column]
    day, day_before = members.days[row], members.days[row - 1]
    at, before = members.source(row, column), members.source(row - 1, column)
    expected = float(closes.values[row - 1, column])
    last, last_day = expected, day_before
    if before >= 0 and not closes.observed[row - 1, column] and members.holdings.daily:
        last, last_day = float(series.values["close"][before]), series.dates[before]
    since = [one for one in inspection.data.actions.of_one(name, last_day, day) if one.type in EX_DATE_ACTIONS]
    by_day = groupby(since, lambda action: members.days.searchsorted(action.date))
    actions = [action for _, same_day in by_day for action in in_order(same_day)]
    if len(inspection.data.reference.attribute("currency").history(name)) > 1:
        rate = _redenomination(inspection, name, members.days[row - 1 : row + 1])
        last, expected = last * rate, expected * rate
    todays = [action for action in actions if action.date > day_before]
    resolved = resolve_day(todays, expected, lambda action: _spun_off(inspection, action, day))
    own, earlier = (int(series.deliveries[place]) if place >= 0 else 0 for place in (at, before))
    return Move(
        name,
        series.dates[at] if at > before else day,
        float(closes.values[row, column]),
        at > before and (row, column) not in closes.set_by,
        last,
        last_day,
        tuple(actions),
        resolved.close,
        sum(resolved.per_new_share(payment) for payment in resolved.cash),
        own,
        max(0, own, earlier, *(action.delivery for action in actions)),
    )


def _spun_off(inspection: Inspection, action: Action, day: Day) -> float:
    """The new company's value for one share of the old; 0 where nothing gives it."""
    data, currency, days = inspection.data, inspection.result.definition.currency, np.array([day])
    new, old = conversion(data, [action.other_id, action.id], days, currency).values[0]
    close = closes_on(data, [action.other_id], days, currency).values[0, 0]
    return float(np.nan_to_num(action.ratio * close * new / old))


def _redenomination(inspection: Inspection, name: str, days: Days) -> float:
    """Units of an instrument's currency on the second day for one of its currency on the first."""
    rates = conversion(inspection.data, [name], days, inspection.result.definition.currency)
    changed = rates.currency_of(0, 0) != rates.currency_of(1, 0)
    return float(rates.values[0, 0] / rates.values[1, 0]) if changed else 1.0


def only_undoes(change: float, earlier: float, limit: float) -> bool:
    """Whether two moves beyond the limit, one after the other, end about where the first began."""
    return min(abs(change), abs(earlier)) > limit and abs((1 + earlier) * (1 + change) - 1) <= limit / 2


def beyond(change: float, limit: float) -> bool:
    """Whether a move is above its limit by more than binary rounding, as 100 to 110 is not above 10%."""
    return abs(change) > limit + 1e-12
