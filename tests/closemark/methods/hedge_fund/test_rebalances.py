import pytest
from pytest import approx

import closemark
from tests.closemark.methods.hedge_fund.funds import (
    HEAD,
    MONTHLY,
    ONE_STYLE,
    TWO_STYLES,
    decided,
    found,
    index,
    levels,
    weights,
)

BOUNDS = 'fund_bounds = ["50%", "150%"]\n'
JANUARY = "2024-01-31"


def test_the_base_date_shares_each_target_equally_among_funds_with_a_nav_in_that_month():
    result = index({"A1": [10, 10], "A2": [20, 20], "A3": [None, 5], "B1": [30, 30]}, TWO_STYLES)
    assert weights(result, "2023-12-31") == approx({"A1": 0.25, "A2": 0.25, "B1": 0.5})


def test_an_entrant_gets_the_mean_weight_of_its_style():
    navs = {"A1": [100, 120], "A2": [100, 80], "A3": [None, 7], "B1": [100, 100]}
    result = index(navs, TWO_STYLES + MONTHLY + "style_tolerance = 1")
    assert weights(result, JANUARY) == approx({"A1": 30 / 125, "A2": 20 / 125, "A3": 25 / 125, "B1": 50 / 125})


@pytest.mark.parametrize(("nav", "weight"), [(110, 0.55), (111, 0.5)])
def test_styles_are_restored_only_beyond_the_tolerance(nav, weight):
    result = index({"A1": [100, nav], "B1": [100, 90]}, TWO_STYLES + MONTHLY)
    assert weights(result, JANUARY)["A1"] == approx(weight)


def test_a_style_above_its_cap_is_restored_at_once_without_a_selection():
    navs = {"A1": [100, 150, 200, 220], "A2": [None, 5, 5, 5], "B1": [100] * 4}
    result = index(navs, TWO_STYLES + 'style_cap = "60%"')
    assert weights(result, JANUARY) == {}
    assert weights(result, "2024-02-29") == approx({"A1": 0.5, "B1": 0.5})
    assert levels(result) == approx([100, 125, 150, 157.5])


SPREAD = {"A1": [100, 240], "A2": [100, 90], "A3": [100, 60], "A4": [100, 10]}


def test_bounds_clip_with_one_multiplier():
    result = index(SPREAD, ONE_STYLE + MONTHLY + BOUNDS)
    assert weights(result, JANUARY) == approx({"A1": 0.375, "A2": 0.3, "A3": 0.2, "A4": 0.125})


def test_the_explanation_has_each_step_of_a_rebalance():
    steps = index(SPREAD, ONE_STYLE + MONTHLY + BOUNDS).explain(JANUARY).steps
    assert "at least 0.5 / 4 = 0.125 and at most 1.5 / 4 = 0.375" in steps[-1].lines[-1]
    assert [[float(cell) for cell in row[2:]] for row in steps[-1].rows] == [
        approx([0.6, 0.6, 0.625, 0.375]),
        approx([0.225, 0.225, 4 / 3, 0.3]),
        approx([0.15, 0.15, 4 / 3, 0.2]),
        approx([0.025, 0.025, 5, 0.125]),
    ]


def test_an_exempt_fund_is_not_clipped():
    result = index(SPREAD, ONE_STYLE + MONTHLY + BOUNDS, decisions=[decided("exempt", "2024-01-05", id="A4")])
    scale = 0.625 / 160
    assert weights(result, JANUARY) == approx({"A1": 0.375, "A2": 90 * scale, "A3": 60 * scale, "A4": 10 * scale})


def test_bounds_that_cannot_be_met_hold_and_keep_the_style():
    result = index(dict.fromkeys(("A1", "B1", "B2", "B3"), (100, 100)), TWO_STYLES + MONTHLY + BOUNDS)
    assert found(result, "bounds_not_met") == [(JANUARY, "A", "hold")]
    assert weights(result, JANUARY)["A1"] == approx(0.5)


def test_a_style_that_loses_a_fund_between_rebalances_holds_below_its_minimum():
    events = "date,id,type,amount; 2024-01-15,B2,defunct,100"
    result = index(dict.fromkeys(("A1", "A2", "B1", "B2"), (100,) * 3), TWO_STYLES + "min_per_style = 2", events=events)
    assert found(result, "style_too_small") == [(JANUARY, "B", "hold")]


def test_an_empty_style_holds_and_gets_its_target_once_it_has_a_fund():
    result = index({"A1": [100, 100], "A2": [100, 100], "B1": [None, 100]}, TWO_STYLES + MONTHLY)
    assert found(result, "style_too_small") == [("2023-12-31", "B", "hold")]
    assert weights(result, JANUARY) == approx({"A1": 0.25, "A2": 0.25, "B1": 0.5})


def test_an_amendment_rebalances_at_the_month_end_before_it():
    amendment = '[[amendment]]\nfrom = 2024-02-01\nreason = "new targets"\nstyles = { A = "80%", B = 0, C = "20%" }'
    result = index({"A1": [100, 100, 110], "B1": [100, 100, 50], "C1": [100] * 3}, TWO_STYLES + amendment)
    assert weights(result, JANUARY) == approx({"A1": 0.8, "C1": 0.2})
    assert levels(result) == approx([100, 100, 108])


def test_decisions_order_and_postpone_rebalances():
    decisions = [
        decided("special-rebalance", "2024-01-10"),
        decided("postpone-rebalance", "2024-03-31", to="2024-04-02"),
    ]
    result = index({"A1": [100] * 6}, ONE_STYLE + "rebalance = { months = [3] }", decisions=decisions)
    assert result.table("weights").texts("date") == ["2023-12-31", JANUARY, "2024-04-30"]


def test_a_substitute_takes_over_the_weight():
    navs = {"A1": [100, 150, 150], "A2": [100, 50, 50], "A3": [None, 10, 12]}
    result = index(navs, decisions=[decided("substitute", "2024-01-20", id="A1", other_id="A3")])
    assert weights(result, JANUARY) == approx({"A2": 0.25, "A3": 0.75})
    assert levels(result)[-1] == approx(115)
    changes = result.explain(JANUARY).steps[-1]
    assert "substitute" in changes.lines[0]
    assert [row[:3] for row in changes.rows] == [("A1", "0.75", "0"), ("A2", "0.25", "0.25"), ("A3", "0", "0.75")]


def test_a_decision_on_an_unknown_fund_is_reported():
    decisions = [decided("substitute", "2024-01-20", id="A1", other_id="X"), decided("keep", "2024-01-21", id="Y")]
    result = index({"A1": [100, 100]}, decisions=decisions)
    assert found(result, "unapplied") == [("2024-01-20", "A1", "warn"), ("2024-01-21", "Y", "warn")]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('styles = { A = "50%", B = "40%" }', "sum to 90%"),
        (TWO_STYLES + 'style_cap = "40%"', "above style_cap"),
        (ONE_STYLE + 'fund_bounds = ["2%", "10%"]', "around 100%"),
        (ONE_STYLE + 'rebalance = { day = "last" }', "unknown key"),
        (ONE_STYLE + "rating = { weights = { risk = 1 }, grades = { A = 1, B = 1 } }", "same score"),
    ],
)
def test_impossible_rules_are_refused(rules, message):
    with pytest.raises(closemark.DefinitionError, match=message):
        closemark.parse_definition(HEAD + rules)
