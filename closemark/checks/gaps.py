"""Closes that are missing although their exchange was open: some of a day's, or all of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from closemark.base.arrays import Day, Days, Ints
from closemark.checks.events import disrupted_days
from closemark.checks.inspection import Inspection, runs
from closemark.checks.members import Members
from closemark.checks.moves import beyond
from closemark.checks.wording import on_days, percent
from closemark.results.findings import Finding, acceptance, remedy

_NAMED = 5
"""Where more members than this lack the same days, they share one finding, since a file is then incomplete."""


@dataclass(frozen=True)
class MissingCloses:
    """The new days on which one member lacks a close."""

    members: Members
    column: int
    rows: Ints

    @property
    def name(self) -> str:
        return self.members.closes.ids[self.column]

    @property
    def days(self) -> Days:
        return self.members.days[self.rows]


def missing_closes(inspection: Inspection, holdings: Sequence[Members]) -> Iterator[Finding]:
    daily = [members for members in holdings if members.holdings.daily]
    gaps = [gap for members in daily for gap in _gaps(inspection, members)]
    if not gaps:
        return
    blank = np.unique(np.concatenate([gap.days for gap in gaps]))
    for members in daily:
        rows = np.flatnonzero(np.isin(members.days, blank))
        priced = (members.held[rows] & members.closes.observed[rows]).any(axis=1)
        blank = np.setdiff1d(blank, members.days[rows[priced]])
    yield from _no_data(inspection, blank)
    gaps = [
        replace(
            gap, rows=gap.rows[inspection.unresolved("missing_close", gap.name, gap.days) & ~np.isin(gap.days, blank)]
        )
        for gap in gaps
    ]
    weights = _missing_weights(gaps)
    together: dict[tuple[Day, Day], list[MissingCloses]] = defaultdict(list)
    for gap in gaps:
        for run in _days_running(gap, weights, inspection.checks.missing_close.hold_above):
            together[run.days[0], run.days[-1]].append(run)
    for alike in together.values():
        for group in [alike] if len(alike) > _NAMED else [[gap] for gap in alike]:
            yield _missing_close(inspection, group, max(weights[day] for day in group[0].days))


def _gaps(inspection: Inspection, members: Members) -> Iterator[MissingCloses]:
    closes = members.closes
    start = int(members.days.searchsorted(inspection.scope.first_new_day))
    lacking = members.held[start:] & ~closes.observed[start:]
    columns = np.flatnonzero(lacking.any(axis=0)).tolist()
    disrupted = disrupted_days(inspection, members) if columns else {}
    for column in columns:
        due = members.due(column) & ~disrupted[column] if column in disrupted else members.due(column)
        rows = start + np.flatnonzero(lacking[:, column] & due[start:])
        if closes.set_by:  # a company that was spun off counts at the action's price until it trades
            rows = rows[[(row, column) not in closes.set_by for row in rows.tolist()]]
        if len(rows):
            yield MissingCloses(members, column, rows)


def _no_data(inspection: Inspection, blank: Days) -> Iterator[Finding]:
    blank = blank[inspection.unresolved("no_data", None, blank)]
    places = np.arange(len(blank))
    for run in runs(places, inspection.result.days.searchsorted(blank) - places):
        days = blank[run]
        skip = remedy("skip-day", date=days[0], until=days[-1] if len(days) > 1 else None)
        yield inspection.finding(
            "no_data",
            None,
            days[0],
            f"No member has a close {on_days(days)}, although the market was open.",
            advice="Load the missing file or, if the market was shut, a closures file.",
            remedies=(skip, acceptance("no_data", None, days[0], days[-1])),
        )


def _missing_weights(gaps: Sequence[MissingCloses]) -> dict[Day, float]:
    """By day, the weight of all members that lack a close."""
    columns: dict[tuple[Members, int], list[int]] = defaultdict(list)
    for gap in gaps:
        for row in gap.rows.tolist():
            columns[gap.members, row].append(gap.column)
    weights: dict[Day, float] = defaultdict(float)
    for (members, row), lacking in columns.items():
        weights[members.days[row]] += float(np.nansum(np.abs(members.holdings.weights(row)[lacking])))
    return weights


def _days_running(gap: MissingCloses, weights: dict[Day, float], limit: float) -> list[MissingCloses]:
    """A gap, split where a close came in between, and where the missing weight crosses the limit."""
    heavy = np.array([beyond(weights[day], limit) for day in gap.days])
    closes_between = np.cumsum(gap.members.due(gap.column))[gap.rows] - np.arange(len(gap.rows))
    return [replace(gap, rows=rows) for rows in runs(gap.rows, closes_between, heavy)]


def _missing_close(inspection: Inspection, gaps: Sequence[MissingCloses], weight: float) -> Finding:
    gap, limit = gaps[0], inspection.checks.missing_close.hold_above
    members, days, name = gap.members, gap.days, gap.name if len(gaps) == 1 else None
    fixes = [remedy("set-price", date=days[0], id=name or "ID", value="PRICE")]
    if name is None:
        names = ", ".join(one.name for one in gaps[:_NAMED])
        seen = (
            f"{len(gaps)} members ({names} and others) have no close {on_days(days)}, although their market was open."
        )
    else:
        why = f"although {members.exchanges[gap.column] or 'its market'} was open"
        if members.is_product(gap.column):
            why, fixes = "since that product has ended", [remedy("remove", date=days[0], id=name)]
        seen = f"{name} has no close {on_days(days)}, {why}. {members.fallback(gap.rows[0], gap.column)}"
    return inspection.finding(
        "missing_close",
        name,
        days[0],
        f"{seen} Closes are missing for {percent(weight)} of the weight; the limit is {percent(limit)}.",
        escalated=beyond(weight, limit),
        value=weight,
        limit=limit,
        advice="" if name else "Load the complete file. The table `fallbacks` lists them all.",
        remedies=(*fixes, acceptance("missing_close", name, days[0], days[-1])),
    )
