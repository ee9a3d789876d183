"""How far an index's history differs from what stands published, and what its policy makes of that."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from closemark.base.arrays import add_months, to_day
from closemark.definitions.corrections import Corrections
from closemark.results.snapshots import Row, Snapshot

Verdict = Literal["restate", "approve", "stand"]


@dataclass(frozen=True)
class LevelChange:
    """One level that differs. `old` and `new` are its text as published, or empty where that side lacks the day."""

    date: str
    column: str
    old: str
    new: str

    @property
    def relative(self) -> float | None:
        if not self.old or not self.new:
            return None
        old, new = float(self.old), float(self.new)
        return abs(new - old) / (abs(old) or abs(new))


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
        return max((change.relative or 0.0 for change in self.changes), default=0.0)

    @property
    def fingerprint(self) -> str:
        """A hash of the changes, so that an approval holds for this difference and for no other."""
        return hashlib.sha256(json.dumps([[c.date, c.column, c.old, c.new] for c in self.changes]).encode()).hexdigest()

    def __str__(self) -> str:
        if self.day_count == 1:
            return f"the level of {self.first}, by {self.impact * 1e4:.2f}bp"
        return f"{self.day_count} levels from {self.first} to {self.last}, by up to {self.impact * 1e4:.2f}bp"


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
