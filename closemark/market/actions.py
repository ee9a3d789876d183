"""Corporate actions: dated records, apart from prices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
import pandas as pd

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, Ints
from closemark.kinds.actions import ACTION_KINDS, ACTION_TYPES, ActionKind


@dataclass(frozen=True, slots=True)
class Action:
    """One row of the actions data. Amounts and prices are in the instrument's currency, and NaN where not given."""

    date: Day
    id: str
    type: str
    ratio: float
    amount: float
    price: float
    other_id: str
    vote_date: Day | None
    delivery: int
    row: int
    """Its row in the `ActionBook`."""

    @property
    def kind(self) -> ActionKind:
        return ACTION_KINDS[self.type]

    @property
    def rank(self) -> int:
        """Its kind's place in the table of kinds, which orders the actions of one date."""
        return ACTION_TYPES.index(self.type)

    @property
    def cash(self) -> float:
        """The amount, or 0 where none is given."""
        return 0.0 if math.isnan(self.amount) else self.amount

    @property
    def share_factor(self) -> float:
        """Shares after a split or stock dividend for each one before; 1 for any other action."""
        return self.kind.share_factor(self.ratio)

    def in_the_money(self, close: float) -> bool:
        """Whether a rights issue is worth taking up at this previous close."""
        return self.price + self.cash < close

    def __str__(self) -> str:
        terms = {"ratio": self.ratio, "amount": self.amount, "price": self.price}
        words = [f"{name} {value:.10g}" for name, value in terms.items() if value == value]
        words += [f"with {self.other_id}"] if self.other_id else []
        return f"{self.type.replace('_', ' ')} of {self.id} on {self.date}" + (
            f" ({', '.join(words)})" if words else ""
        )


class ActionBook:
    """Every action, as arrays sorted by id and date."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.ids = rows["id"].to_numpy(object)
        self.dates: Days = rows["date"].to_numpy().astype("datetime64[D]")
        self.types: Ints = pd.Index(ACTION_TYPES).get_indexer(rows["type"])
        self.ratios, self.amounts, self.prices = (rows[name].to_numpy(float) for name in ("ratio", "amount", "price"))
        self.other_ids = rows["other_id"].to_numpy(object)
        self.vote_dates: Days = rows["vote_date"].to_numpy().astype("datetime64[D]")
        self.deliveries: Ints = rows["delivery"].to_numpy()
        starts = np.flatnonzero(np.append(True, self.ids[1:] != self.ids[:-1])) if len(rows) else np.array([], int)
        self._places = {name: place for place, name in enumerate(self.ids[starts])}
        self._starts = np.append(starts, len(rows))
        """Each instrument's first row. The last entry, -1, stands for any instrument without actions."""
        self._counts = np.diff(self._starts, append=len(rows))
        self._spin_offs = np.flatnonzero(self.types == ACTION_TYPES.index("spin_off")).tolist()
        self.spun_off = {self.other_ids[row]: row for row in self._spin_offs}
        """By new company: the row of the spin-off that made it."""
        self.stock_mergers = np.flatnonzero((self.types == ACTION_TYPES.index("merger")) & (self.ratios > 0)).tolist()
        """The rows of the mergers that are paid, at least in part, in the buyer's shares."""

    def __getitem__(self, row: int) -> Action:
        vote = self.vote_dates[row]
        terms = float(self.ratios[row]), float(self.amounts[row]), float(self.prices[row])
        who = self.dates[row], self.ids[row], ACTION_TYPES[self.types[row]]
        origin = int(self.deliveries[row]), int(row)
        return Action(*who, *terms, self.other_ids[row], None if np.isnat(vote) else vote, *origin)

    def of_one(self, name: str, after: Day, through: Day) -> list[Action]:
        """One instrument's actions that are dated after one day, up to and including another."""
        place = self._places.get(name, -1)
        start = int(self._starts[place])
        dates = self.dates[start : start + self._counts[place]]
        rows = range(start + dates.searchsorted(after, "right"), start + dates.searchsorted(through, "right"))
        return [self[row] for row in rows]

    def of(self, ids: Sequence[str]) -> "Actions":
        """The actions of some instruments, by instrument and date."""
        return _actions_of(self, tuple(ids))

    def rows_of(self, ids: Sequence[str]) -> tuple[Ints, Ints]:
        """The rows of some instruments, and for each the place of its id."""
        places = np.array([self._places.get(name, -1) for name in ids], np.int64)
        counts = self._counts[places]
        columns = np.arange(len(ids)).repeat(counts)
        earlier = counts.cumsum() - counts
        return np.arange(len(columns)) + (self._starts[places] - earlier).repeat(counts), columns

    def with_new_companies(self, ids: Sequence[str]) -> list[str]:
        """`ids`, then every company that is spun off from one of them, or from one of those."""
        known = dict.fromkeys(ids)
        pairs = [(self.ids[row], self.other_ids[row]) for row in self._spin_offs]
        while new := [company for parent, company in pairs if parent in known and company not in known]:
            known.update(dict.fromkeys(new))
        return list(known)


@lru_cache(maxsize=4)
def _actions_of(book: ActionBook, ids: tuple[str, ...]) -> "Actions":
    """Cached, since a calculation, its checks and its files all ask for the same members, and a book never changes."""
    return Actions(book, *book.rows_of(ids))


@cache
def _among(types: tuple[str, ...]) -> Flags:
    return np.array([name in types for name in ACTION_TYPES])


@dataclass(frozen=True)
class Actions:
    """Some of a book's actions. Work on the arrays where they are many, as dividends are; iterate where few."""

    book: ActionBook
    rows: Ints
    columns: Ints
    """Each action's instrument, as a place in the ids that were asked for."""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Action]:
        return (self.book[row] for row in self.rows.tolist())

    @cached_property
    def dates(self) -> Days:
        return self.book.dates[self.rows]

    @cached_property
    def types(self) -> Ints:
        """Each action's type, as a place in ACTION_TYPES."""
        return self.book.types[self.rows]

    @property
    def amounts(self) -> Floats:
        return self.book.amounts[self.rows]

    def take(self, which: Ints | Flags) -> "Actions":
        return Actions(self.book, self.rows[which], self.columns[which])

    def are(self, *types: str) -> Flags:
        """Whether each action has one of these types."""
        return _among(types).take(self.types)

    def of_type(self, *types: str) -> "Actions":
        return self.take(self.are(*types).nonzero()[0])

    def between(self, after: Day, through: Day) -> "Actions":
        return self.take(((self.dates > after) & (self.dates <= through)).nonzero()[0]) if len(self) else self

    def placed(self, days: Days) -> tuple["Actions", Ints]:
        """The actions dated from the first to the last of `days`, and the row of `days` on which each counts.

        An action dated on no calculation day counts on the next. They are sorted by row, kind and instrument; the
        order in which one instrument's actions apply is a matter for `action_days`.
        """
        if not len(self):
            return self, self.rows
        inside = self.between(days[0] - ONE_DAY, days[-1])
        rows = days.view(np.int64).searchsorted(inside.dates.view(np.int64))
        order = (rows * len(ACTION_TYPES) + inside.types).argsort(kind="stable")
        return inside.take(order), rows[order]

    def by_row(self, days: Days) -> dict[int, list[Action]]:
        """By row of `days`: the actions that count on that day, sorted as by `placed`."""
        actions, rows = self.placed(days)
        grouped: dict[int, list[Action]] = {}
        for action, row in zip(actions, rows.tolist(), strict=True):
            grouped.setdefault(row, []).append(action)
        return grouped
