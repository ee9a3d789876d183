"""Who joins and who leaves on which day. None of it depends on the level, so it is settled before any shares are."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Floats, Ints, to_day
from closemark.market.actions import Action, Actions
from closemark.market.data import MarketData
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.targets import BasketHolding, Target, Targets
from closemark.portfolio.membership import Departure, MembershipChanges
from closemark.schedules.rebalances import Rebalance


@dataclass(frozen=True)
class SpinOff:
    """A new company joins on its ex-date. `parent` and `new` are numbers of positions."""

    action: Action
    parent: int
    new: int


@dataclass(frozen=True)
class Swap:
    """One position's value moves to another, for a substitution or at the end of a stand-in's time."""

    old: int
    new: int
    cause: str


@dataclass(frozen=True)
class Removal:
    """A `Departure`, as it affects one position."""

    action: Action
    position: int
    buyer: int | None
    """The position that gains shares in a merger."""


@dataclass(frozen=True, slots=True)
class Reweighting:
    """A rebalance, with the number of the position that takes each of its target weights."""

    rebalance: Rebalance[SharesDefinition]
    target: Target
    positions: Ints
    before: Collection[BasketHolding]
    """What was held until then; nothing where a back-test or the live index starts."""
    starts: bool
    """Whether a back-test or the live index starts here, at `base_level`."""

    @property
    def weights(self) -> Floats:
        return self.target.weights

    @property
    def members(self) -> set[str]:
        return {holding.id for holding in self.before}


@dataclass(slots=True)
class DayPlan:
    """One day's changes: spin-offs before its level, and after it a reweighting, or else swaps and then removals."""

    spin_offs: list[SpinOff] = field(default_factory=list)
    reweighting: Reweighting | None = None
    swaps: list[Swap] = field(default_factory=list)
    removals: list[Removal] = field(default_factory=list)


class Plan:
    """A basket's positions, and the days on which they change.

    Positions are numbered in the order in which they are first held, which later data cannot change.
    """

    def __init__(self, definition: SharesDefinition, data: MarketData, days: Days, targets: Targets) -> None:
        self.days, self.targets = days, targets
        self.steps: dict[int, DayPlan] = {}
        """The days that have changes, by ascending place in `days`."""
        actions = data.actions.of(targets.candidates)
        self.membership = MembershipChanges(days, actions, targets.lineup.substitutions)
        self._numbers: dict[BasketHolding, int] = {}
        self._held: dict[BasketHolding, int] = {}
        """The positions held at this point of the walk. `_members` keeps it, so replace it and never change it."""
        self._members: list[tuple[int, dict[BasketHolding, int]]] = []
        """Each row on which the positions change, with those held after its close."""
        self._rules = definition
        self._placed: dict[Target, tuple[dict[BasketHolding, int], Ints]] = {}
        self._walk(actions, {0, int(np.searchsorted(days, to_day(definition.base_date)))})
        self.holdings = list(self._numbers)
        self.ids = [holding.id for holding in self.holdings]
        self.funded = np.array([holding.funded for holding in self.holdings])

    def holds(self, rows: Ints, positions: Ints) -> Flags:
        """Whether each position is held going into its row's day."""
        held = np.zeros((len(self._members), len(self.holdings)), bool)
        for place, (_, members) in enumerate(self._members):
            held[place, list(members.values())] = True
        return held[np.searchsorted([row for row, _ in self._members], rows) - 1, positions]

    @cached_property
    def reweightings(self) -> dict[int, Reweighting]:
        return {row: steps.reweighting for row, steps in self.steps.items() if steps.reweighting}

    def _rows(self, dates: list[Day]) -> list[int]:
        return np.searchsorted(self.days, np.array(dates, "datetime64[D]")).tolist()

    def _walk(self, actions: Actions, starts: set[int]) -> None:
        spin_offs = actions.of_type("spin_off").by_row(self.days)
        places = {row: place for place, row in enumerate(self._rows([one.day for one in self.targets.rebalances]))}
        changes = {*self.membership.rows, *self._rows(self.targets.lineup.change_dates)}
        for row in sorted({*places, *spin_offs, *changes} - {len(self.days)}):
            steps = DayPlan(self._spin_offs(spin_offs.get(row, [])))
            if row in places:
                steps.reweighting = self._reweighting(places[row], row in starts)
            else:
                steps.swaps = self._substitutions(row) + self._stand_in_swaps(self.days[row])
                steps.removals = self._removals(row)
            if steps.reweighting or steps.spin_offs or steps.swaps or steps.removals:
                self.steps[row] = steps
            if not self._members or self._members[-1][1] is not self._held:
                self._members.append((row, self._held))

    def _number(self, holding: BasketHolding) -> int:
        return self._numbers.setdefault(holding, len(self._numbers))

    def _join(self, holding: BasketHolding) -> int:
        self._held = self._held | {holding: self._number(holding)}
        return self._held[holding]

    def _leave(self, holding: BasketHolding) -> int:
        self._held = {other: number for other, number in self._held.items() if other != holding}
        return self._numbers[holding]

    def _is_member(self, name: str) -> bool:
        return any(holding.id == name for holding in self._held)

    def _holdings_of(self, name: str) -> list[BasketHolding]:
        return [holding for holding in self._held if holding.id == name]

    def _reweighting(self, place: int, starts: bool) -> Reweighting:
        rebalance = self.targets.rebalances[place]
        before = {} if starts else self._held
        target = self.targets.target(place, (holding.id for holding in before))
        if target not in self._placed:
            held = {holding: self._number(holding) for holding in target.holdings}
            self._placed[target] = held, np.array(list(held.values()))
        self._rules = rebalance.rules
        self._held, numbers = self._placed[target]
        return Reweighting(rebalance, target, numbers, before, starts)

    def _spin_offs(self, actions: list[Action]) -> list[SpinOff]:
        parents = [(action, parent) for action in actions for parent in self._holdings_of(action.id)]
        return [
            SpinOff(
                action, self._held[parent], self._join(BasketHolding(action.other_id, action.other_id, parent.funded))
            )
            for action, parent in parents
        ]

    def _swap(self, old: BasketHolding, name: str, cause: str) -> Swap:
        return Swap(self._leave(old), self._join(old._replace(id=name)), cause)

    def _substitutions(self, row: int) -> list[Swap]:
        return [
            self._swap(old, substitution.new, str(substitution.decision))
            for substitution in self.membership.substitutions(row, self._is_member)
            for old in self._holdings_of(substitution.old)
        ]

    def _stand_in_swaps(self, day: Day) -> list[Swap]:
        components = {one.id: one for one in self._rules.component if one.history}
        holders = {name: self.targets.lineup.holder(component, day) for name, component in components.items()}
        return [
            self._swap(old, holders[old.component], f"the end of its time as the stand-in for {old.component}")
            for old in list(self._held)
            if holders.get(old.component, old.id) != old.id
        ]

    def _removals(self, row: int) -> list[Removal]:
        """All leave before a buyer is looked for, so one that leaves at the same close gains nothing."""
        departures = self.membership.departures(row, self._is_member)
        leaving = [(one, old, self._leave(old)) for one in departures for old in self._holdings_of(one.id)]
        return [Removal(one.action, number, self._buyer(one) if old.funded else None) for one, old, number in leaving]

    def _buyer(self, departure: Departure) -> int | None:
        buyers = self._holdings_of(departure.buyer) if departure.buyer else []
        return next((self._held[buyer] for buyer in buyers if buyer.funded), None)
