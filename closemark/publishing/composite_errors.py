"""A composite's calculated history against the published one: what changed, and the grade of each year."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np
from pydantic import TypeAdapter

from closemark.base.arrays import month_ends, to_date, to_day
from closemark.methods.calculation import calculate_alone
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.grading import GRADES, Grade, YearGrade, Years, grade_years, year_figures
from closemark.methods.composite.result import CompositeResult
from closemark.methods.result import Result
from closemark.publishing.comparison import Comparison
from closemark.publishing.differences import Difference, LevelChange
from closemark.publishing.effects import Gauge, Stretch, cell_values
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.pin import Pin
from closemark.publishing.tracing import Tracer, ranked_causes
from closemark.results.snapshots import Layout, Snapshot
from closemark.results.tables import Table

YEAR_GRADES = TypeAdapter(list[YearGrade])
_COMPARED = ("monthly", "annual", "periods")
_RETURNS = ("gross", "net", "benchmark")
_MOST_VALUES = 1e7
"""Tracing reads no more daily valuations than this. Each calculation reads those of the whole firm."""


def composite_comparison(inputs: RunInputs, head: LastPublication, result: Result) -> Comparison | None:
    """The graded error, without its causes; None where no published figure changed."""
    assert isinstance(result.definition, CompositeDefinition)
    old = {name: inputs.published_table(name) for name in _COMPARED}
    new = _as_far_as(result, head.last_day)
    changes = [change for name in ("monthly", "annual") for change in _changed_cells(old[name], new[name])]
    grades = grade_years(_years(old["periods"]), _years(new["periods"]), result.definition)
    touched = {int(change.date[:4]) for change in changes}
    by_year = {year: YearGrade(year, "immaterial", ()) for year in touched}
    by_year |= {grade.year: grade for grade in grades if grade.year in touched or grade.grade != "immaterial"}
    if not by_year:
        return None
    years = [by_year[year] for year in sorted(by_year)]
    months = sorted({change.date for change in changes if len(change.date) > 4})
    first = months[0] if months and months[0][:4] == str(years[0].year) else f"{years[0].year}-01"
    returns = (figure for year in years for figure in year.figures if figure.name in _RETURNS)
    moves = [one.new - one.old for one in returns if one.old is not None and one.new is not None]
    largest = max(moves, key=abs, default=0.0)
    return Comparison(
        summary=years_in_words(years),
        first=to_date(month_ends(to_day(f"{first}-01"), to_day(f"{first}-01"))[0]),
        last=min(date(years[-1].year, 12, 31), head.last_day),
        impact=abs(largest),
        signed_impact=largest,
        verdict="restate",
        why="a composite is always restated",
        fingerprint=Difference(changes).fingerprint,
        changes=changes,
        grade=worst(years),
        years=YEAR_GRADES.dump_python(years, mode="json"),
    )


def with_causes(
    inputs: RunInputs, head: LastPublication, pin: Pin, result: CompositeResult, found: Comparison
) -> Comparison:
    old, new = {name: inputs.published_table(name) for name in _COMPARED}, _as_far_as(result, head.last_day)
    tracer, gauge = Tracer(inputs, head, pin, result, found.last, result.record.accounts.names), _gauge(old, new)
    ends, calculations = (gauge.read(old), gauge.read(new)), tracer.affordable(_MOST_VALUES)
    stretches = tracer.stretches(gauge, ends, lambda one: gauge.read(_as_far_as(one, head.last_day)), calculations)
    if not gauge.cells and tracer.changes:  # only words changed, so no effect can be measured
        stretches = [Stretch(0, tracer.changes, gauge.effect(*ends))]
    return found.caused_by(ranked_causes(stretches))


def _gauge(old: Mapping[str, Snapshot], new: Mapping[str, Snapshot]) -> Gauge:
    """The monthly and annual figures that differ, if only unrounded. Returns count before assets and the rest."""
    every = [
        (name, key, column)
        for name in ("monthly", "periods")
        for key in sorted(old[name].rows.keys() | new[name].rows.keys())
        for column in new[name].layout.columns
        if column in (*new[name].layout.figures, "portfolios")
    ]
    was, now = cell_values(old, every), cell_values(new, every)
    differ = np.flatnonzero(~np.isclose(was, now, rtol=1e-12, atol=1e-14, equal_nan=True))
    cells = [every[place] for place in differ]
    returns = np.array([column in _RETURNS for _, _, column in cells], bool)
    return Gauge(cells, np.where(returns, 1.0, np.fmax(np.abs(was[differ]), 1.0)), returns)


def worst(years: Sequence[YearGrade]) -> Grade:
    return max((year.grade for year in years), key=GRADES.index)


def years_in_words(years: Sequence[YearGrade]) -> str:
    """The years by grade, such as "2023, 2024 (material); 2025 (immaterial)"."""
    own = {grade: [str(year.year) for year in years if year.grade == grade] for grade in reversed(GRADES)}
    return "; ".join(f"{', '.join(names)} ({grade})" for grade, names in own.items() if names)


def _as_far_as(result: Result, last_day: date) -> dict[str, Snapshot]:
    """A result's tables through the published month. The year so far changes each month, so later ones must go."""
    if result.days[0] > to_day(last_day):
        return {name: Snapshot(Layout.of(result.table(name)), {}) for name in _COMPARED}
    if result.days[-1] > to_day(last_day):
        result = calculate_alone(result.definition, result.data, to_day(last_day))
    return {name: Snapshot.of(result.table(name)) for name in _COMPARED}


def published_cells(table: Snapshot) -> dict[tuple[str, str], str]:
    """The text of each cell, by its month or year and its column."""
    return {
        (row[0], column): cell
        for row in table.cells()
        for column, cell in zip(table.layout.columns[1:], row[1:], strict=True)
    }


def _changed_cells(old: Snapshot, new: Snapshot) -> Iterator[LevelChange]:
    before, after = published_cells(old), published_cells(new)
    for place in sorted({**before, **after}, key=lambda place: place[0]):
        if (was := before.get(place, "")) != (now := after.get(place, "")):
            yield LevelChange(*place, was, now)


def _years(periods: Snapshot) -> Years:
    keys = ("year", "period")
    columns = {name: np.array(periods.texts(name)) for name in keys}
    columns |= {name: periods.values(name) for name in periods.layout.columns if name not in keys}
    return year_figures(Table(keys, columns, {}))
