from datetime import date

import pytest

import closemark
from closemark.methods.composite.grading import FigureChange, error_note, grade_years, note_ends, raised, year_figures
from tests.closemark.methods.composite.support import composite, definition, growing

RETURNS = ["gross", "net", "benchmark", "dispersion", "composite_3y_sd", "benchmark_3y_sd", "non_fee_paying"]
DEFAULTS = definition()


def grades_either_way(name, old, new, rules=DEFAULTS):
    pairs = (old, new), (new, old)
    return {grade_years({2021: {name: a}}, {2021: {name: b}}, rules)[0].grade for a, b in pairs}


def graded(changes):
    return grade_years(
        {year: {"gross": 0.05} for year in changes}, {y: {"gross": v} for y, v in changes.items()}, DEFAULTS
    )


def raise_grade(year, grade, note=None):
    fields = {"product": "C", "author": "approver", "reason": "policy", "grade": grade, "note": note}
    return closemark.Decision(kind="raise-grade", date=date(year, 12, 31), **fields)


@pytest.mark.parametrize("name", RETURNS)
@pytest.mark.parametrize(
    ("change", "grade"),
    [
        (0.00009999, "immaterial"),
        (0.0001, "immaterial"),
        (0.00010001, "not material"),
        (0.00999999, "not material"),
        (0.01, "not material"),
        (0.01000001, "material"),
    ],
)
def test_the_limits_for_returns(name, change, grade):
    # In binary, several of these differences land just above the limit that they are on.
    for old in (0.0, 0.03, 0.0712, 0.29, 0.57, 1.1):
        assert grades_either_way(name, old, old + change) == {grade}


@pytest.mark.parametrize("name", ["composite_assets", "firm_assets"])
@pytest.mark.parametrize(
    ("change", "grade"),
    [
        (1_999_999.99, "immaterial"),
        (2_000_000, "not material"),
        (2_000_000.01, "not material"),
        (4_999_999.99, "not material"),
        (5_000_000, "not material"),
        (5_000_000.01, "material"),
    ],
)
def test_the_limits_for_assets(name, change, grade):
    for old in (0.0, 3_456_789.1, 33_000_000.07, 1_099_510_000_000.33):
        assert grades_either_way(name, old, old + change) == {grade}


@pytest.mark.parametrize(
    ("change", "grade"),
    [(1, "immaterial"), (2, "not material"), (3, "not material"), (5, "not material"), (6, "material")],
)
def test_the_limits_for_portfolios(change, grade):
    assert grades_either_way("portfolios", 40, 40 + change) == {grade}


def test_the_limits_are_settings():
    rules = definition('[corrections]\nreturns = { material_above = "50bp" }\nportfolios = { immaterial_below = 4 }')
    assert grades_either_way("gross", 0.1, 0.1051, rules) == {"material"}
    assert grades_either_way("gross", 0.1, 0.1001, rules) == {"immaterial"}
    assert grades_either_way("portfolios", 10, 13, rules) == {"immaterial"}


def test_a_figure_that_appears_or_vanishes_is_material_and_further_risk_figures_are_left_to_a_person():
    assert grades_either_way("dispersion", None, 0.001) == {"material"}
    assert grades_either_way("information_ratio", 0.2, 3.0) == {"immaterial"}


def test_each_year_takes_its_worst_figure_and_unchanged_years_have_no_grade():
    old = {2020: {"gross": 0.1 + 0.2, "dispersion": None}, 2021: {"gross": 0.05, "net": 0.04, "portfolios": 10}}
    new = {2020: {"gross": 0.3, "dispersion": None}, 2021: {"gross": 0.05005, "net": 0.04, "portfolios": 16}}
    [year] = grade_years(old, new, DEFAULTS)
    assert (year.year, year.grade) == (2021, "material")
    assert year.figures == (
        FigureChange("gross", 0.05, 0.05005, "immaterial"),
        FigureChange("portfolios", 10, 16, "material"),
    )


def test_a_not_material_error_in_several_years_is_proposed_for_raising():
    assert [year.proposed_material for year in graded({2020: 0.052, 2021: 0.05001})] == [False, False]
    assert [year.proposed_material for year in graded({2020: 0.052, 2021: 0.053, 2022: 0.05001})] == [True, True, False]


def test_a_decision_raises_a_grade_and_never_lowers_one():
    decisions = [raise_grade(2020, "material"), raise_grade(2021, "not material"), raise_grade(2019, "not material")]
    grades = raised(graded({2020: 0.052, 2021: 0.09}), decisions)
    assert [(one.year, one.grade) for one in grades] == [(2019, "not material"), (2020, "material"), (2021, "material")]
    assert not any(one.proposed_material for one in grades)


def test_the_note_gives_the_date_and_the_figures_and_runs_for_twelve_months():
    grades = raised(graded({2020: 0.05001, 2021: 0.031}), [raise_grade(2022, "not material", "The fee was misstated.")])
    assert error_note(grades, date(2024, 2, 29)) == (
        "A material error in this report was corrected on 29 February 2024. "
        "For 2021, this changed the gross return from 5.00% to 3.10%. It concerned 2022. The fee was misstated."
    )
    assert note_ends(date(2024, 2, 29)) == date(2025, 2, 28)
    assert error_note(graded({2020: 0.05001}), date(2024, 2, 29)) == ""


def test_the_months_before_a_break_are_graded_too():
    accounts = "2020-01-06,A,funded,C\n2021-02-10,A,moved,D\n2021-03-10,A,moved,C"
    old, new = (composite(growing({"A": [first, -first / (1 + first), 0, 0]}), accounts) for first in (0.01, 0.03))
    [year] = grade_years(year_figures(old.table("periods")), year_figures(new.table("periods")), DEFAULTS)
    assert (year.grade, year.figures[0].name) == ("material", "gross 2021-01 to 2021-01")
