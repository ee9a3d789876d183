"""How far beyond a day rebalances must be planned, so that none is missed whose reference day has come."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, Protocol, Self

from closemark.base.arrays import ONE_DAY, Day, to_day
from closemark.definitions.recurrence import Recurrence
from closemark.market.data import MarketData
from closemark.schedules.rebalances import Rebalance, in_view


class ScheduledRules(Protocol):
    """A definition that has a `[rebalance]` table, which amendments may change."""

    @property
    def rebalance(self) -> Recurrence | None: ...

    @property
    def eras(self) -> tuple[tuple[date, Self], ...]: ...


def horizon(definition: ScheduledRules, data: MarketData, day: Day) -> Day:
    """No rebalance after this date has its reference day on or before `day`."""
    schedules = [rules.rebalance for _, rules in definition.eras if rules.rebalance]
    ahead = 20 + 2 * max((rule.reference_offset[0] for rule in schedules), default=0)
    moved = [to_day(decision.to) for decision in data.decided("postpone-rebalance") if decision.to]
    return max([day, *moved]) + ahead * ONE_DAY


def rebalances_in_view(
    definition: ScheduledRules, data: MarketData, day: Day, planned: Callable[[Day], Sequence[Rebalance[Any]]]
) -> list[Rebalance[Any]]:
    """The rebalances whose reference day has come by `day`, and whose own day is not past. The base date's is left out.

    `planned(last)` gives the product's rebalances through a date, which here lies beyond the data.
    """
    later = planned(horizon(definition, data, day))[1:]
    return [later[place] for place in in_view(later, day)]
