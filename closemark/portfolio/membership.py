"""Changes of membership between rebalances. Who leaves and who comes in is settled here, and a method prices it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from closemark.base.arrays import Day, Days, to_day
from closemark.decisions import Decision
from closemark.kinds.actions import REMOVALS
from closemark.market.actions import Action, Actions
from closemark.market.data import MarketData

IsMember = Callable[[str], bool]


@dataclass(frozen=True)
class Substitution:
    """By decision, one instrument takes another's place after a close, and keeps it at later rebalances."""

    date: Day
    old: str
    new: str
    decision: Decision


@dataclass(frozen=True)
class Departure:
    """A member leaves for good after a close: by merger, delisting, insolvency or nationalisation.

    A `remove` decision is one too, since `MarketData` turns it into a delisting.
    """

    action: Action

    @property
    def id(self) -> str:
        return self.action.id

    @property
    def is_merger(self) -> bool:
        return self.action.type == "merger"

    @property
    def buyer(self) -> str | None:
        """The company that pays in its own shares, `action.ratio` for each. It gains them if it is a member."""
        return self.action.other_id if self.is_merger and self.action.ratio > 0 else None


def substitutions_as_decided(data: MarketData) -> list[Substitution]:
    """In the order in which the decisions were taken."""
    return [Substitution(to_day(one.date), one.id or "", one.other_id or "", one) for one in data.decided("substitute")]


def substitutions_by_date(data: MarketData) -> list[Substitution]:
    """In the order of their effective dates, and on one date as decided."""
    return sorted(substitutions_as_decided(data), key=lambda substitution: substitution.date)


def substitute_ids(data: MarketData) -> set[str]:
    """The instruments that decisions bring in."""
    return {substitution.new for substitution in substitutions_as_decided(data) if substitution.new}


def substituted_columns(data: MarketData, columns: Mapping[str, int], day: Day) -> list[tuple[int, int]]:
    """The old and the new instrument's column, for each substitution of one in `columns` that is dated by `day`."""
    made = [one for one in substitutions_by_date(data) if one.date <= day and one.old in columns]
    return [(columns[one.old], columns[one.new]) for one in made]


def first_removals(actions: Actions) -> dict[str, Action]:
    """By id, the earliest action by which an instrument leaves. It is never selected or held again."""
    latest_first = sorted(actions.of_type(*REMOVALS), key=lambda action: action.date, reverse=True)
    return {action.id: action for action in latest_first}


class MembershipChanges:
    """The substitutions and departures after each of some days' closes. One dated on a day off counts on the next.

    At a close, a method takes the substitutions and then the departures. `is_member` is asked as each change comes
    up, so apply one before taking the next: a substitute may itself be replaced, or leave, at the same close.
    """

    def __init__(self, days: Days, actions: Actions, substitutions: Sequence[Substitution]) -> None:
        """`actions` are those of all candidates. The `substitutions` of one close apply in the order given."""
        self._removals = actions.of_type(*REMOVALS).by_row(days)
        self._substitutions: dict[int, list[Substitution]] = {}
        for substitution in substitutions:
            self._substitutions.setdefault(int(days.searchsorted(substitution.date)), []).append(substitution)
        self.rows = {*self._removals, *self._substitutions} - {len(days)}
        """The places in `days` after whose close the members may change."""
        self.without_effect: list[Decision] = []
        """The substitutions that have come up and changed nothing."""

    def substitutions(self, row: int, is_member: IsMember) -> Iterator[Substitution]:
        """A close's substitutions of members. Those of other instruments are added to `without_effect`."""
        for substitution in self._substitutions.get(row, ()):
            if is_member(substitution.old):
                yield substitution
            else:
                self.without_effect.append(substitution.decision)

    def departures(self, row: int, is_member: IsMember) -> Iterator[Departure]:
        """The members that leave after a close."""
        return (Departure(action) for action in self._removals.get(row, ()) if is_member(action.id))
