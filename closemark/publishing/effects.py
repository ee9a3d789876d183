"""Measuring what each changed input did to the published figures, in a bounded number of calculations.

The changes are made one after another. The figures after some of them, against those after a few more, give the effect
of those few, and all effects add up to the whole difference. A stretch with no effect is looked at no further.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from closemark.base.arrays import Flags, Floats
from closemark.publishing.input_changes import InputChange
from closemark.results.snapshots import Key, Snapshot

MOST_NAMED = 3
"""How many changes of one group are singled out."""
_NOISE = 1e-12
"""A relative change this small comes from the order of a sum."""
_SURPRISE = 3
"""Closes whose effect is this many times their estimate may have changed a selection, and are looked into."""

Cell = tuple[str, Key, str]
"""A table, a row's key and a column."""


@dataclass(frozen=True)
class Effect:
    """What some changes did to each of a `Gauge`'s cells."""

    moves: Floats
    """Signed, as fractions; 0 for a cell that came or went."""
    came: Floats
    """1 for a cell that they filled, -1 for one that they emptied."""
    stated: Flags
    """The cells whose moves can be stated in basis points. The others only rank causes that move none of these."""

    def __bool__(self) -> bool:
        return any(self.size)

    def __add__(self, other: "Effect") -> "Effect":
        return Effect(self.moves + other.moves, self.came + other.came, self.stated)

    @property
    def largest(self) -> float | None:
        """The largest stated move, with its sign."""
        moves = self.moves[self.stated]
        return float(moves[np.abs(moves).argmax()]) if moves.any() else None

    @property
    def size(self) -> tuple[int, float, float]:
        """A sort key. A figure that comes or goes counts for more than any that moves."""
        return int(np.count_nonzero(self.came)), abs(self.largest or 0.0), float(np.abs(self.moves).max(initial=0))


@dataclass(frozen=True)
class Gauge:
    """The published cells that differ."""

    cells: Sequence[Cell]
    scales: Floats
    """What a change in each cell is divided by: the published level, or 1 for a return."""
    stated: Flags

    def read(self, tables: Mapping[str, Snapshot]) -> Floats:
        return cell_values(tables, self.cells)

    def effect(self, before: Floats, after: Floats) -> Effect:
        moves = np.nan_to_num((after - before) / self.scales)
        came = np.isnan(before).astype(float) - np.isnan(after)
        return Effect(np.where(np.abs(moves) > _NOISE, moves, 0.0), came, self.stated)


def cell_values(tables: Mapping[str, Snapshot], cells: Sequence[Cell]) -> Floats:
    """Unrounded; NaN for a cell that is empty or absent."""
    values = np.full(len(cells), np.nan)
    for place, (name, key, column) in enumerate(cells):
        table = tables[name]
        if (row := table.rows.get(key)) and column in table.layout.columns:
            values[place] = float(row[table.layout.place(column, unrounded=True)] or "nan")
    return values


@dataclass(frozen=True)
class Stretch:
    """Changes that follow each other, and whose effects were not told apart."""

    start: int
    changes: Sequence[InputChange]
    effect: Effect

    @property
    def precedence(self) -> tuple[bool, tuple[int, float, float]]:
        """A sort key for naming changes: those that were measured alone count for most, each by its effect."""
        return len(self.changes) == 1, self.effect.size


def measured(
    changes: Sequence[InputChange],
    gauge: Gauge,
    ends: tuple[Floats, Floats],
    read_after: Callable[[int], Floats | None],
    most_calculations: int,
) -> list[Stretch]:
    """The stretches that have an effect. `changes` are sorted by group, and `ends` are the readings with none and all.

    `read_after(n)` calculates with the first n changes, and gives None where those alone cannot be calculated.
    """
    readings, tried = {0: ends[0], len(changes): ends[1]}, set[int]()
    while True:
        spans = pairwise(sorted(readings))
        every = (Stretch(a, changes[a:b], gauge.effect(readings[a], readings[b])) for a, b in spans)
        stretches = [one for one in every if one.effect]
        if len(tried) >= most_calculations or (cut := _next_cut(stretches, tried)) is None:
            return stretches
        tried.add(cut)
        if (reading := read_after(cut)) is not None:
            readings[cut] = reading


def _next_cut(stretches: Sequence[Stretch], tried: set[int]) -> int | None:
    """Groups are told apart first. Then single changes are found, where each has the largest effect on average."""
    by_size = sorted(stretches, key=lambda one: [part / len(one.changes) for part in one.effect.size], reverse=True)
    named = Counter(one.changes[0].group for one in stretches if len(one.changes) == 1)
    between_groups = (_cuts_between_groups(one.changes) for one in by_size)
    within_group = (_cuts_within_group(one, named[one.changes[0].group]) for one in by_size)
    for candidates in (between_groups, within_group):
        for stretch, cuts in zip(by_size, candidates, strict=True):
            if untried := [stretch.start + cut for cut in cuts if stretch.start + cut not in tried]:
                return untried[0]
    return None


def _cuts_between_groups(changes: Sequence[InputChange]) -> list[int]:
    """From the middle one outwards."""
    edges = [place for place, (one, other) in enumerate(pairwise(changes), 1) if one.group != other.group]
    return [edges[at] for at in sorted(range(len(edges)), key=lambda at: abs(at - (len(edges) - 1) / 2))]


def _cuts_within_group(stretch: Stretch, named: int) -> list[int]:
    changes = stretch.changes
    if len(changes) == 1 or changes[0].group != changes[-1].group:
        return []
    if changes[0].estimate is None:
        return [len(changes) // 2] if named < MOST_NAMED else []
    if stretch.effect.size[1] > _SURPRISE * sum(change.estimate or 0.0 for change in changes):
        return [len(changes) // 2]
    return [1] if named < MOST_NAMED else []
