"""The product's own level: too large a move, or no number at all."""

from collections.abc import Iterator, Sequence

import numpy as np

from closemark.base.arrays import Day, Days, Ints, latest_rows
from closemark.checks.impossible import impossible_value
from closemark.checks.inspection import Inspection
from closemark.checks.members import Members
from closemark.checks.moves import beyond
from closemark.checks.rates import Fixings
from closemark.checks.wording import moved, percent
from closemark.results.findings import Finding, acceptance


def level_moves(inspection: Inspection, holdings: Sequence[Members], fixings: Sequence[Fixings]) -> Iterator[Finding]:
    """Levels that move beyond the limit or are no number: one finding a day, for the variant that moves most."""
    result, limit = inspection.result, inspection.checks.index_move.limit
    if not result.level_columns or "levels" not in result.builders:
        return
    inputs: list[Members | Fixings] = [*holdings, *fixings]
    first = min([inspection.scope.first_new_day, *(one.first_in_scope for one in inputs)])
    back = max(int(result.days.searchsorted(first)) - 1, 0)
    columns = result.table("levels").columns
    days, levels = result.days[back:], np.array([columns[name][back:] for name in result.level_columns])
    changes = levels[:, 1:] / levels[:, :-1] - 1
    changes[~np.isfinite(changes)] = 0
    broken = ~np.isfinite(levels).all(axis=0)
    rows = 1 + np.flatnonzero((np.abs(changes) > limit).any(axis=0))
    if broken.any():  # all later levels follow from the first broken one, so it is reported in any scope
        what = f"The level of {result.definition.id}"
        finding = impossible_value(inspection, what, None, days[broken][0], np.nan, 0, ())
        if inspection.first <= days[broken][0] <= inspection.last:
            yield finding
    if not len(rows):
        return
    deliveries = _latest_deliveries(days[rows - 1], days[rows], holdings, fixings)
    for row, delivery in zip(rows.tolist(), deliveries.tolist(), strict=True):
        variant = int(np.abs(changes[:, row - 1]).argmax())
        change, (before, level) = float(changes[variant, row - 1]), levels[variant, row - 1 : row + 1]
        title = result.definition.id + (f":{result.level_columns[variant]}" if len(levels) > 1 else "")
        if beyond(change, limit):
            finding = _index_move(inspection, title, days[row], (before, level), delivery)
            if inspection.reports(finding):
                yield finding


def _index_move(inspection: Inspection, title: str, day: Day, levels: tuple[float, float], delivery: int) -> Finding:
    change, limit = float(levels[1] / levels[0] - 1), inspection.checks.index_move.limit
    return inspection.finding(
        "index_move",
        None,
        day,
        f"{title} {moved(change)} on {day}, from {levels[0]:.6g} to {levels[1]:.6g}; the limit is {percent(limit)}.",
        value=change,
        limit=limit,
        advice="`closemark explain` for that day shows what moved it.",
        remedies=(acceptance("index_move", None, day),),
        delivery=delivery,
    )


def _latest_deliveries(before: Days, days: Days, holdings: Sequence[Members], fixings: Sequence[Fixings]) -> Ints:
    """For each move from a day `before` to one of `days`, the latest delivery behind either level."""
    ends = np.concatenate([before, days])
    latest = np.zeros(len(ends), np.int64)
    for members in holdings:
        held = members.held[np.maximum(latest_rows(members.days, ends), 0)]
        for column in np.flatnonzero(held.any(axis=0)).tolist():
            if len(series := members.closes.series[column]):
                behind = series.deliveries[np.maximum(latest_rows(series.dates, ends), 0)]
                np.maximum(latest, behind, out=latest, where=held[:, column])
        for place in range(len(days)):
            actions, at = members.actions.between(before[place], days[place]), len(days) + place
            latest[at] = actions.book.deliveries[actions.rows[held[at, actions.columns]]].max(initial=latest[at])
    for one in fixings:
        places = latest_rows(one.counts_on, ends)
        np.maximum(latest, one.series.deliveries[one.rows[places]], out=latest, where=places >= 0)
    return latest.reshape(2, -1).max(axis=0)
