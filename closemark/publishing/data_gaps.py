"""A gap in all of a product's data, across which a calculation would only carry the last values forward."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from closemark.base.arrays import Flags, Ints, to_date
from closemark.checks.events import disrupted_days
from closemark.checks.inspection import Inspection
from closemark.checks.members import Members
from closemark.checks.scope import Scope
from closemark.definitions.eras import stretches_of
from closemark.results.figures import Figures
from closemark.results.findings import Finding, remedy

SHORTEST_GAP = 10
"""In days on which data was due. No market's holidays last that long, even where its calendar is not known."""
_SLOWEST_RHYTHM = 92
"""Data that comes less often than once in this many days has no rhythm."""
_BEATS = 2.5
"""Among weekly or monthly data, a gap is longer than this many of the usual intervals."""


@dataclass(frozen=True)
class Gap:
    first: date
    last: date
    count: int
    """The days in it on which data was due."""

    @property
    def hold(self) -> Finding:
        seen = f"There is a gap in all of the data, on {self.count:,} days from {self.first} to {self.last}."
        advice = (
            "Load the missing data or a closures file, or take back a wrong date after the gap. "
            "To go across it, skip or accept its days."
        )
        days = {"date": self.first, "until": self.last}
        remedies = remedy("skip-day", **days), remedy("accept", **days, finding="no_data")
        message = f"{seen} The history ends before it."
        return Finding("no_data", "hold", message, self.first, None, self.count, SHORTEST_GAP, advice, remedies)

    def accounts_for(self, finding: Finding) -> bool:
        """Whether a finding only reports data that is missing in this gap."""
        lacks_data = finding.kind in ("no_data", "stale_close", "missing_rate")
        return lacks_data and finding.date is not None and self.first <= finding.date <= self.last


def first_gap(result: Figures, scope: Scope) -> Gap | None:
    """The first gap among the new days. None where there is none, or it has been accepted."""
    new = result.days > scope.after_day
    if new.sum() < SHORTEST_GAP:
        return None
    inspections = [
        Inspection(result, Scope(), checks, first, last)
        for checks, first, last in stretches_of(result.definition, lambda rules: rules.checks)
    ]
    delivered, missed = _closes(inspections[0]) if result.usage.holdings else _rates(inspections)
    missed &= ~delivered & np.any([one.unresolved("no_data", None, result.days) for one in inspections], axis=0)
    for rows in _gaps(delivered, missed):
        if len(days := result.days[rows[new[rows]]]) >= SHORTEST_GAP:
            return Gap(to_date(days[0]), to_date(days[-1]), len(days))
    return None


def _closes(inspection: Inspection) -> tuple[Flags, Flags]:
    """For each day: whether any member has a close of its own, and whether any was due to have one."""
    days = inspection.result.days
    delivered, due = np.zeros(len(days), bool), np.zeros(len(days), bool)
    holdings = [Members(one, inspection) for one in inspection.result.usage.holdings if one.daily and one.held.size]
    for members in holdings:
        delivered |= np.isin(days, members.days[(members.held & members.closes.observed).any(axis=1)])
    for members in holdings if (~delivered).sum() >= SHORTEST_GAP else ():
        disrupted = disrupted_days(inspection, members)
        for column in np.flatnonzero(members.held[np.isin(members.days, days[~delivered])].any(axis=0)).tolist():
            own = members.held[:, column] & members.due(column) & ~disrupted.get(column, np.False_)
            due |= np.isin(days, members.days[own])
    return delivered, due


def _rates(inspections: list[Inspection]) -> tuple[Flags, Flags]:
    """For each day of a product that holds nothing: whether it accrues a new fixing, and whether it should."""
    result = inspections[0].result
    delivered, due = np.zeros(len(result.days), bool), np.zeros(len(result.days), bool)
    for lookup, needed in result.usage.lookups:
        days, dated = lookup.days if lookup.counts_on is None else lookup.counts_on, lookup.dated
        delivered |= np.isin(result.days, days[np.append(True, dated[1:] != dated[:-1])])
        watched = np.any([one.unresolved("missing_rate", lookup.name, lookup.days) for one in inspections], axis=0)
        due |= np.isin(result.days, days[needed & watched])
    return delivered, due


def _gaps(delivered: Flags, missed: Flags) -> Iterator[Ints]:
    """The rows of each stretch of missed days that is too long for the rhythm of the data around it."""
    rows = np.flatnonzero(missed)
    intervals = np.cumsum(delivered)[rows]  # each missed day's interval between two deliveries
    numbers, lengths = np.unique(intervals, return_counts=True)
    for sparse in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers) > 1) + 1):
        # Intervals that follow each other have a rhythm if there are three, or if the data has no others.
        regular = len(sparse) >= 3 or len(sparse) == 2 >= delivered.sum() - 1
        usual = float(np.median(lengths[sparse])) if regular else 0.0
        longest = _BEATS * usual if usual <= _SLOWEST_RHYTHM else 0.0
        yield from (rows[intervals == numbers[place]] for place in sparse if lengths[place] > longest)
