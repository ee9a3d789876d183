"""What every check works from, and the one rule for which of its observations are reported."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from closemark.base.arrays import EARLIEST, LATEST, Day, Days, Flags, Ints, to_date, to_day
from closemark.checks.scope import Scope
from closemark.decisions import Decision
from closemark.definitions.checks import Checks
from closemark.market.data import MarketData
from closemark.market.series import CALCULATED
from closemark.results.figures import Figures
from closemark.results.findings import Finding, Outcome

_ACCEPTED_ONLY_BY_NAME = ("fund_event",)
"""Findings that have decisions of their own, and so stay open when all of a day's findings are accepted."""


def set_by_decision(delivery: int) -> bool:
    return delivery < CALCULATED


@dataclass(frozen=True)
class Inspection:
    """A result, under the `[checks]` that are in force from `first` to `last`."""

    result: Figures
    scope: Scope
    checks: Checks
    first: Day = EARLIEST
    last: Day = LATEST

    @property
    def data(self) -> MarketData:
        return self.result.data

    @cached_property
    def _acceptances(self) -> list[Decision]:
        return self.data.decided("accept")

    def applies(self, kind: str, name: str | None) -> bool:
        """Whether a check is switched on for an id."""
        check = self.checks.of(kind)
        return check is None or (check.outcome != "off" and name not in check.excepted)

    def in_scope(self, days: Days, deliveries: Ints | int = 0) -> Flags:
        return (days > self.scope.after_day) | (deliveries > self.scope.after_delivery)

    def unresolved(self, kind: str, name: str | None, days: Days, deliveries: Ints | int = 0) -> Flags:
        """On which days a check applies to an id, and nobody has accepted what these deliveries brought."""
        unresolved = (days >= self.first) & (days <= self.last) & self.applies(kind, name)
        for decision in self._accepting(kind, name):
            covered = (days >= to_day(decision.date)) & (days <= to_day(decision.until or decision.date))
            unresolved &= ~(covered & (decision.known is None or deliveries <= decision.known))
        return unresolved

    def reports(self, finding: Finding, counts_on: Day | None = None) -> bool:
        """Whether a finding is in scope and unresolved. `counts_on` is the day it bears on, if not its own."""
        if finding.date is None:
            accepted = any(decision.finding for decision in self._accepting(finding.kind, finding.id))
            current = self.first <= self.result.days[-1] <= self.last
            return current and self.applies(finding.kind, finding.id) and not accepted
        day = to_day(finding.date)
        if (day if counts_on is None else counts_on) <= self.scope.after_day and (
            finding.delivery <= self.scope.after_delivery
        ):
            return False
        return bool(self.unresolved(finding.kind, finding.id, np.array([day]), finding.delivery)[0])

    def finding(
        self, kind: str, name: str | None, day: Day, message: str, *, escalated: bool = False, **details: Any
    ) -> Finding:
        """A finding with the outcome that `[checks]` sets. Beyond its check's second limit, it ends in a hold."""
        check = getattr(self.checks, kind)
        outcome: Outcome = "hold" if escalated and check.outcome == "warn" else check.outcome or "hold"
        at_cutoff: Literal["warn", "hold"] = "hold" if escalated else check.at_cutoff or "hold"
        return Finding(kind, outcome, message, to_date(day), name, at_cutoff=at_cutoff, **details)

    def _accepting(self, kind: str, name: str | None) -> list[Decision]:
        kinds = (kind,) if kind in _ACCEPTED_ONLY_BY_NAME else (kind, None)
        names = (None, name or self.result.definition.id)
        return [decision for decision in self._acceptances if decision.finding in kinds and decision.id in names]


def runs(rows: Ints, *labels: Ints | Flags) -> list[Ints]:
    """Ascending rows, split wherever one of the labels, which has an entry for each row, changes."""
    turns = np.any([label[1:] != label[:-1] for label in labels], axis=0)
    return np.split(rows, np.flatnonzero(turns) + 1) if len(rows) else []
