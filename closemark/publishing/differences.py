"""How far an index's history differs from what stands published, and what its policy makes of that."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from math import floor, log10
from typing import Literal

from closemark.base.arrays import add_months, to_day
from closemark.definitions.corrections import Corrections
from closemark.results.snapshots import Row, Snapshot

Verdict = Literal["restate", "approve", "stand"]


def basis_points(fraction: float) -> str:
    """With its sign, to two decimals, or to as many more as show that it is not zero."""
    points = fraction * 1e4
    places = 2 if abs(points) >= 0.005 or not points else 1 - floor(log10(abs(points)))
    return f"{points:+.{places}f}bp"


@dataclass(frozen=True)
class LevelChange:
    """One level that differs. `old` and `new` are its text as published, or empty where that side lacks the day."""

    date: str
    column: str
    old: str
    new: str

    @property
    def signed(self) -> float | None:
        """The change as a fraction of the old level, positive for a rise. None for a level that comes or goes."""
        if not self.old or not self.new:
            return None
        old, new = float(self.old), float(self.new)
        return (new - old) / (abs(old) or abs(new))

    @property
    def words(self) -> str:
        """Such as "-1.20bp", or else "added" or "removed"."""
        return ("added" if self.new else "removed") if self.signed is None else basis_points(self.signed)


@dataclass(frozen=True)
class Difference:
    """Changes to final published levels. New days and replaced estimates are none."""

    changes: Sequence[LevelChange]
    beneath_precision: bool = False
    """Whether any final row differs, if only unrounded or in a column that is no level."""

    def __bool__(self) -> bool:
        return bool(self.changes)

    @property
    def first(self) -> str:
        return self.changes[0].date

    @property
    def last(self) -> str:
        return self.changes[-1].date

    @property
    def day_count(self) -> int:
        return len({change.date for change in self.changes})

    @property
    def impact(self) -> float:
        """The largest relative change in a published level."""
        return abs(self.signed_impact)

    @property
    def signed_impact(self) -> float:
        return max((change.signed or 0.0 for change in self.changes), key=abs, default=0.0)

    @property
    def fingerprint(self) -> str:
        """A hash of the changes, so that an approval holds for this difference and for no other."""
        return hashlib.sha256(json.dumps([[c.date, c.column, c.old, c.new] for c in self.changes]).encode()).hexdigest()

    def __str__(self) -> str:
        one = self.day_count == 1
        days = f"the level of {self.first}" if one else f"{self.day_count} levels from {self.first} to {self.last}"
        moves = [change.signed for change in self.changes if change.signed is not None]
        if min(moves, default=0) < 0 < max(moves, default=0):
            by = f"by {basis_points(min(moves))} to {basis_points(max(moves))}"
        else:
            by = f"by {'' if one else 'up to '}{basis_points(self.signed_impact)}"
        if len(moves) == len(self.changes):
            return f"{days}, {by}"
        fates: dict[str, set[str]] = {}
        for change in self.changes:
            fates.setdefault(change.words if change.signed is None else f"changed {by}", set()).add(change.date)
        if len(fates) == 1:
            return f"{days}, which {'is' if one else 'are'} {next(iter(fates))}"
        return f"{days} ({', '.join(f'{len(dates)} {fate}' for fate, dates in fates.items())})"


def difference(old: Snapshot, new: Snapshot, level_columns: Sequence[str], final_through: date) -> Difference:
    before, after = old.between(last=str(final_through)), new.between(last=str(final_through))
    changes = []
    keys = sorted(key for key in before.rows.keys() | after.rows.keys() if before.rows.get(key) != after.rows.get(key))
    for key in keys:
        for column in level_columns:
            was, now = _cell(before, before.rows.get(key), column), _cell(after, after.rows.get(key), column)
            if was != now and not (was and now and float(was) == float(now)):
                changes.append(LevelChange(key[0], column, was, now))
    return Difference(changes, bool(keys))


def _cell(snapshot: Snapshot, row: Row | None, column: str) -> str:
    return row[snapshot.layout.place(column)] if row and column in snapshot.layout.columns else ""


def verdict(found: Difference, rules: Corrections, last_published: date) -> tuple[Verdict, str]:
    """What the policy does with a difference, and why."""
    if rules.policy == "never":
        return "stand", 'the correction policy is "never"'
    if rules.policy == "approve":
        return "approve", "every restatement needs approval"
    if round(found.impact, 12) > rules.approve_above:
        return "approve", f"it is above the limit of {rules.approve_above * 1e4:g}bp"
    if to_day(found.first) < add_months(to_day(last_published), -rules.window):
        return "approve", f"it goes back more than {rules.window} months"
    if any(change.old and not change.new for change in found.changes):
        return "approve", "it withdraws a published level"
    return "restate", f"it is within {rules.approve_above * 1e4:g}bp and {rules.window} months"
