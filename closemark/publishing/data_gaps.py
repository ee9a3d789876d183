"""A gap in all of a product's data, across which a calculation would only carry the last values forward."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Ints, to_date, to_day
from closemark.checks.events import disrupted_days
from closemark.checks.inspection import Inspection
from closemark.checks.members import Members
from closemark.checks.scope import Scope
from closemark.definitions.base import Definition
from closemark.definitions.eras import stretches_of
from closemark.market.data import MarketData
from closemark.methods.registry import traits_of
from closemark.publishing.stoppage import series_read
from closemark.results.figures import Figures
from closemark.results.findings import Finding, remedy

_SHORTEST = {"days": 10, "months": 2}
"""The shortest gap. No market's holidays last ten of its days, even where its calendar is not known."""
_SLOWEST_RHYTHM = 92
"""Data that comes less often than once in this many of a product's dates has no rhythm."""
_BEATS = 2.5
"""Among weekly or monthly closes, a gap is longer than this many of the usual intervals."""
_LACKING_DATA = ("no_data", "stale_close", "missing_rate", "carried_nav", "missing_valuation")


@dataclass(frozen=True)
class Gap:
    before: date | None
    """The product's last date before it, if it has one."""
    last: date
    hold: Finding
    """It is dated on the gap's first day."""

    def accounts_for(self, finding: Finding) -> bool:
        """Whether a finding only reports data that is missing in this gap."""
        return finding.kind in _LACKING_DATA and (self.before or date.min) < (finding.date or date.min) <= self.last


def first_gap(result: Figures, scope: Scope) -> Gap | None:
    """The first gap among a result's new dates. None where there is none, or it has been accepted."""
    definition = result.definition
    if (result.days > scope.after_day).sum() < _SHORTEST[_unit(definition)]:
        return None
    if result.usage.holdings:
        delivered, due = _closes(Inspection(result, Scope(), definition.checks))
    elif result.usage.valued:
        delivered, due = result.usage.valued
    elif not traits_of(definition.method).monthly:
        delivered, due = _rates(result)
    else:
        return None
    return _first(definition, result.data, result.days, delivered, due, scope)


def gap_that_stopped(definition: Definition, data: MarketData, through: Day, scope: Scope) -> Gap | None:
    """After a `CalculationError`: the first gap in the closes that were read, in which a selection finds no member."""
    read = series_read(definition, data, through)
    dates = [series.through(through).dates for (kind, _), series in read.items() if kind == "prices"]
    if traits_of(definition.method).monthly or not any(map(len, dates)):
        return None
    priced = np.unique(np.concatenate(dates))
    days = data.calendar(definition).days(to_day(definition.first_day), priced[-1], strict=False)
    return _first(definition, data, days, np.isin(days, priced), np.ones(len(days), bool), scope)


def _unit(definition: Definition) -> str:
    return "months" if traits_of(definition.method).monthly else "days"


def _closes(inspection: Inspection) -> tuple[Flags, Flags]:
    """For each date: whether any member has a close of its own, and whether any was due to have one."""
    days = inspection.result.days
    delivered, due = np.zeros(len(days), bool), np.zeros(len(days), bool)
    holdings = [Members(one, inspection) for one in inspection.result.usage.holdings if one.held.size]
    for members in holdings:
        delivered |= np.isin(days, members.days[(members.held & members.closes.observed).any(axis=1)])
    for members in holdings if not delivered.all() else ():
        wanted = members.held & np.isin(members.days, days[~delivered])[:, None]
        if members.holdings.daily:
            disrupted = disrupted_days(inspection, members)
            for column in np.flatnonzero(wanted.any(axis=0)).tolist():
                wanted[:, column] &= members.due(column) & ~disrupted.get(column, np.False_)
        due |= np.isin(days, members.days[wanted.any(axis=1)])
    return delivered, due


def _rates(result: Figures) -> tuple[Flags, Flags]:
    """For each day of a product that holds nothing: whether it accrues a new fixing, and whether it should."""
    delivered, due = np.zeros(len(result.days), bool), np.zeros(len(result.days), bool)
    inspections = [Inspection(result, Scope(), *era) for era in stretches_of(result.definition, lambda one: one.checks)]
    for lookup, needed in result.usage.lookups:
        days, dated = lookup.days if lookup.counts_on is None else lookup.counts_on, lookup.dated
        delivered |= np.isin(result.days, days[np.append(True, dated[1:] != dated[:-1])])
        watched = np.any([one.unresolved("missing_rate", lookup.name, lookup.days) for one in inspections], axis=0)
        due |= np.isin(result.days, days[needed & watched])
    return delivered, due


def _first(
    definition: Definition, data: MarketData, days: Days, delivered: Flags, due: Flags, scope: Scope
) -> Gap | None:
    missed, unit = due & ~delivered, _unit(definition)
    for checks, first, last in stretches_of(definition, lambda rules: rules.checks):
        missed &= (days < first) | (days > last) | (checks.no_data.outcome != "off")
    for decision in data.decided("accept"):
        if decision.finding in ("no_data", None) and decision.id in (definition.id, None):
            missed &= (days < to_day(decision.date)) | (days > to_day(decision.until or decision.date))
    for rows in _beyond_rhythm(delivered, missed):
        if len(new := rows[days[rows] > scope.after_day]) >= _SHORTEST[unit]:
            before = to_date(days[new[0] - 1]) if new[0] else None
            return Gap(before, to_date(days[new[-1]]), _hold(definition, days[new]))
    return None


def _beyond_rhythm(delivered: Flags, missed: Flags) -> Iterator[Ints]:
    """The rows of each stretch of missed dates that is too long for the rhythm of the data around it."""
    rows = np.flatnonzero(missed)
    intervals = np.cumsum(delivered)[rows]  # each missed date's interval between two deliveries
    numbers, lengths = np.unique(intervals, return_counts=True)
    for sparse in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers) > 1) + 1):
        # Intervals that follow each other have a rhythm if there are three, or two and the data has no others.
        regular = len(sparse) >= 3 or (len(sparse) == 2 and delivered.sum() <= 3)
        usual = float(np.quantile(lengths[sparse], 0.5, method="lower")) if regular else 0.0
        longest = _BEATS * usual if usual <= _SLOWEST_RHYTHM else 0.0
        yield from (rows[intervals == numbers[place]] for place in sparse if lengths[place] > longest)


def _hold(definition: Definition, days: Days) -> Finding:
    unit, span = _unit(definition), {"date": days[0], "until": days[-1]}
    remedies = [remedy("skip-day", **span)] if traits_of(definition.method).has_levels else []
    return Finding(
        "no_data",
        "hold",
        f"There is a gap in all of the data, of {len(days):,} {unit} from {days[0]} to {days[-1]}. "
        "The history ends before it.",
        to_date(days[0]),
        value=len(days),
        limit=_SHORTEST[unit],
        advice="Load the missing data or a closures file, or revert a delivery whose date after the gap is wrong. "
        "A run goes across it only after a decision to accept or skip those dates.",
        remedies=(*remedies, remedy("accept", **span, finding="no_data")),
    )
