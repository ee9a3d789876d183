"""How much an error in a composite's published figures matters, year by year."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from closemark.base.arrays import add_months, to_date, to_day
from closemark.decisions import Decision
from closemark.documents.content import Form, GridColumn, long_date
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.policies import CompositeCorrections
from closemark.results.tables import Table

Grade = Literal["immaterial", "not material", "material"]
GRADES: tuple[Grade, ...] = ("immaterial", "not material", "material")
"""The grades of an error, from least to worst."""
NOTE_MONTHS = 12
Years = Mapping[int, Mapping[str, float | None]]
"""A composite's figures by year and column, unrounded; None for an empty cell."""

_FIGURES = {
    "gross": ("returns", "the gross return"),
    "net": ("returns", "the net return"),
    "benchmark": ("returns", "the benchmark's return"),
    "dispersion": ("returns", "the dispersion"),
    "composite_3y_sd": ("returns", "the composite's three-year standard deviation"),
    "benchmark_3y_sd": ("returns", "the benchmark's three-year standard deviation"),
    "non_fee_paying": ("returns", "the non-fee-paying share"),
    "composite_assets": ("assets", "composite assets"),
    "firm_assets": ("assets", "firm assets"),
    "portfolios": ("portfolios", "the number of portfolios"),
    "tracking_error": ("judgement", "the tracking error"),
    "information_ratio": ("judgement", "the information ratio"),
}
"""For each column: which limits grade it, and its name in an error note."""
_FORMS: dict[str, Form] = {
    **{"composite_assets": "millions", "firm_assets": "millions"},
    **{"portfolios": "count", "information_ratio": "ratio"},
}


@dataclass(frozen=True)
class FigureChange:
    name: str
    """The column. For a run of months before a break, its period follows: `gross 2015-01 to 2015-03`."""
    old: float | None
    new: float | None
    grade: Grade


@dataclass(frozen=True)
class YearGrade:
    year: int
    grade: Grade
    """The grade of the year's worst figure, unless a person raised it."""
    figures: tuple[FigureChange, ...]
    proposed_material: bool = False
    """Whether it is not material, but part of an error that runs through several years."""
    note: str = ""
    """Text for readers of the report, from whoever raised the grade."""


def year_figures(table: Table) -> Years:
    """Convert the table `annual` or `periods` to the form that `grade_years` takes."""
    years: dict[int, dict[str, float | None]] = {}
    for row in reversed(range(len(table))):
        year = int(table.columns["year"][row])
        run = f" {table.columns['period'][row]}" if year in years else ""
        values = {name + run: float(table.columns[name][row]) for name in _FIGURES}
        years.setdefault(year, {}).update({name: value if value == value else None for name, value in values.items()})
    return years


def grade_years(old: Years, new: Years, definition: CompositeDefinition) -> list[YearGrade]:
    """The years in which a figure changed, by the latest limits. Both tables must end with the same month."""
    limits = definition.as_of(date.max).corrections
    grades = []
    for year in sorted({*old, *new}):
        before, after = old.get(year, {}), new.get(year, {})
        names = [name for name in {**before, **after} if _column(name) in _FIGURES]
        changes = [_change(name, before.get(name), after.get(name), limits) for name in names]
        if figures := tuple(change for change in changes if change):
            grades.append(YearGrade(year, max((figure.grade for figure in figures), key=GRADES.index), figures))
    several = sum(grade.grade != "immaterial" for grade in grades) >= limits.several_years
    return [replace(grade, proposed_material=several and grade.grade == "not material") for grade in grades]


def _column(name: str) -> str:
    return name.partition(" ")[0]


def _change(name: str, old: float | None, new: float | None, limits: CompositeCorrections) -> FigureChange | None:
    kind = _FIGURES[_column(name)][0]
    old, new = (None if value != value else value for value in (old, new))
    if old is None or new is None:
        # A figure that was wrongly shown or wrongly withheld has no size to measure.
        return None if old is new else FigureChange(name, old, new, "immaterial" if kind == "judgement" else "material")
    # Rounding takes away the binary noise that would tip a change which lies exactly on a limit.
    size = round(abs(new - old), 2 if kind == "assets" else 12)
    return FigureChange(name, old, new, _grade(kind, size, limits)) if size else None


def _grade(kind: str, size: float, limits: CompositeCorrections) -> Grade:
    if kind == "judgement":
        return "immaterial"
    if kind == "returns":
        slight, worst = size <= limits.returns.immaterial_up_to, limits.returns.material_above
    else:
        own = limits.assets if kind == "assets" else limits.portfolios
        slight, worst = size < own.immaterial_below, own.material_above
    return "immaterial" if slight else "not material" if size <= worst else "material"


def raised(grades: Sequence[YearGrade], decisions: Iterable[Decision]) -> list[YearGrade]:
    """The grades after the `raise-grade` decisions on this error. Pass none that were taken on an earlier error.

    No grade is lowered. A year in which no figure changed can be graded too, as for an error of wording.
    """
    by_year = {grade.year: grade for grade in grades}
    for decision in decisions:
        if decision.kind == "raise-grade" and decision.grade:
            before = by_year.get(decision.date.year) or YearGrade(decision.date.year, "immaterial", ())
            grade = max(before.grade, decision.grade, key=GRADES.index)
            proposed = before.proposed_material and grade != "material"
            note = decision.note or before.note
            by_year[before.year] = replace(before, grade=grade, proposed_material=proposed, note=note)
    return [by_year[year] for year in sorted(by_year)]


def note_ends(corrected_on: date) -> date:
    """The last day on which a report must carry the note."""
    return to_date(add_months(to_day(corrected_on), NOTE_MONTHS))


def error_note(grades: Sequence[YearGrade], corrected_on: date) -> str:
    """What the report says about an error for 12 months. Empty where all of it is immaterial."""
    noted = [grade for grade in grades if grade.grade != "immaterial"]
    if not noted:
        return ""
    error = "A material error" if any(grade.grade == "material" for grade in noted) else "An error"
    return " ".join([f"{error} in this report was corrected on {long_date(corrected_on)}.", *map(_in_words, noted)])


def _in_words(grade: YearGrade) -> str:
    figures = [figure for figure in grade.figures if figure.grade != "immaterial"] or grade.figures
    changes = []
    for figure in figures:
        column, _, run = figure.name.partition(" ")
        name = _FIGURES[column][1] + (f" of {run}" if run else "")
        changes.append(f"{name} from {_shown(column, figure.old)} to {_shown(column, figure.new)}")
    what = f"For {grade.year}, this changed {'; '.join(changes)}." if changes else f"It concerned {grade.year}."
    return f"{what} {grade.note}".strip()


def _shown(column: str, value: float | None) -> str:
    """A figure as text, as the report shows it."""
    if value is None:
        return "not presented"
    form = _FORMS.get(column, "percent")
    return GridColumn("", "", form).text(value) + " million" * (form == "millions")
