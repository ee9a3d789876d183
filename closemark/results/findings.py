"""Findings: what a check or a method noticed, as values."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date as Date
from typing import Literal

from closemark.base.arrays import Day
from closemark.decisions import REVERT

Outcome = Literal["warn", "wait", "hold"]


@dataclass(frozen=True)
class Remedy:
    """A decision that would resolve a finding."""

    kind: str
    """The kind of decision: one of `DECISION_KINDS`."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """The decision's fields, with `date`. A word in capitals, such as PRICE, is for the operator to fill in."""

    def command(self, product: str) -> str:
        if self.kind == REVERT:
            return f"closemark revert {self.fields['delivery']} --reason=WHY"
        options = [f"--{name.replace('_', '-')}={value}" for name, value in self.fields.items()]
        return shlex.join(["closemark", "decide", product, self.kind, *options, "--reason=WHY"])


def remedy(kind: str, **fields: object) -> Remedy:
    return Remedy(kind, {name: str(value) for name, value in fields.items() if value is not None})


def acceptance(kind: str, name: str | None, day: Day | Date, until: Day | None = None) -> Remedy:
    """The remedy that accepts a kind of finding for one id or for all, on `day` or from then to `until`."""
    return remedy("accept", date=day, until=None if until == day else until, id=name, finding=kind)


@dataclass(frozen=True)
class Finding:
    """Something doubtful that a check or a method saw, with what the run does about it."""

    kind: str
    """The check's key in `[checks]`, such as `price_move`."""
    outcome: Outcome
    """`warn`: publish, with the flag. `wait`: try again until the cut-off. `hold`: publish nothing until decided."""
    message: str
    """What was seen and against which limit, with the likely cause. It can be read alone."""
    date: Date | None = None
    id: str | None = None
    """The instrument, account or rate that the finding is about."""
    value: float | None = None
    """The value that was seen, in the unit of `limit`."""
    limit: float | None = None
    advice: str = ""
    """What an operator can do besides a decision, such as loading a corrected file."""
    remedies: tuple[Remedy, ...] = ()
    at_cutoff: Literal["warn", "hold"] = "hold"
    """The outcome that `wait` turns into at the cut-off."""
    delivery: int = 0
    """The number of the latest delivery behind the value, so that a revised day is checked again.

    A hold names that delivery, and offers to revert it: see `closemark.publishing.culprits`.
    """

    def __str__(self) -> str:
        return f"{self.outcome}: {self.message}" + (f" {self.advice}" if self.advice else "")


def gravity(finding: Finding) -> tuple[int, bool]:
    """A sort key: holds first, and a move of the index after the inputs that may be its cause."""
    return ("hold", "wait", "warn").index(finding.outcome), finding.kind == "index_move"
