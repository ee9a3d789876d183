"""Which instrument holds a component's place after a close: a stand-in, the component itself, a substitute, or none."""

from collections.abc import Sequence

from closemark.base.arrays import EARLIEST, LATEST, Day, to_day
from closemark.calendars.sessions import Calendar
from closemark.market.actions import Action
from closemark.market.data import MarketData
from closemark.methods.shares.components import Component
from closemark.portfolio.membership import first_removals, substitutions_by_date


class Lineup:
    """The stand-ins' handovers, the substitutions and the removals, over a basket's whole history."""

    def __init__(
        self, components: Sequence[Component], candidates: Sequence[str], data: MarketData, calendar: Calendar
    ) -> None:
        """`candidates` are all the instruments that the basket may come to hold."""
        self.substitutions = substitutions_by_date(data)
        self._removals = first_removals(data.actions.of(candidates))
        self._handovers = {one: _handovers(one, data, calendar) for one in components if one.history}

    @property
    def change_dates(self) -> list[Day]:
        """The dates on which the answer of `holder` or `removal` may change, in order."""
        dates = {day for handovers in self._handovers.values() for due, traded, _ in handovers for day in (due, traded)}
        dates |= {substitution.date for substitution in self.substitutions}
        return sorted(dates | {action.date for action in self._removals.values()})

    def overdue(self, component: Component, day: Day) -> str | None:
        """The instrument that should have taken over from a stand-in by this close, but has no close itself."""
        due = [(traded, name) for start, traded, name in self._handovers[component] if start <= day]
        return due[-1][1] if len(due) > 1 and due[-1][0] > day else None

    def holder(self, component: Component, day: Day) -> str:
        """The instrument in a component's place after a day's close.

        A stand-in is held until its time is up and its successor has a close.
        """
        name = component.id
        if component.history:
            due = [(traded, name) for start, traded, name in self._handovers[component] if start <= day]
            name = next((name for traded, name in reversed(due) if traded <= day), due[-1][1])
        for substitution in self.substitutions:
            if substitution.old == name and substitution.date <= day:
                name = substitution.new or name
        return name

    def removal(self, name: str, day: Day) -> Action | None:
        """The action by which an instrument has left for good by the close of `day`, if it has."""
        action = self._removals.get(name)
        return action if action and action.date <= day else None


def _handovers(component: Component, data: MarketData, calendar: Calendar) -> list[tuple[Day, Day, str]]:
    """For each holder in order: the close at which it is due to take over, the date of its first close, and its id."""
    series = data.series("prices", component.holders)
    due = [EARLIEST, *(calendar.on_or_before(to_day(stand_in.until)) for stand_in in component.history)]
    traded = [series[name].dates[0] if series.get(name) else LATEST for name in component.holders]
    return list(zip(due, traded, component.holders, strict=True))
