import pytest
from pytest import approx

import closemark
from tests.closemark.methods.hedge_fund.funds import (
    MONTHLY,
    ONE_STYLE,
    decided,
    index,
    levels,
    weights,
)


def test_cash_is_held_by_decision_from_the_month_end_until_it_lapses():
    hold = decided("hold-cash", "2024-01-10", value=0.2, until="2024-02-15")
    result = index({"A1": [100, 110, 121, 133.1]}, ONE_STYLE + MONTHLY, decisions=[hold])
    assert levels(result) == approx([100, 110, 110 * 1.08, 110 * 1.08 * 1.1])
    assert weights(result, "2024-01-31") == approx({"A1": 0.8, "cash": 0.2})


def test_interest_on_cash_can_be_negative():
    rates = "date,id,rate; 2023-12-01,R,-3.6"
    hold = decided("hold-cash", "2023-12-31", value=0.5)
    result = index(
        {"A1": [100, 100]},
        ONE_STYLE + 'cash = { rate = "R", days = "rate", offset = 1 }',
        rates=rates,
        decisions=[hold],
    )
    assert levels(result) == approx([100, 50 + 50 * (1 - 0.036 * 31 / 360)])


def test_an_index_can_be_all_cash_for_a_month():
    hold = decided("hold-cash", "2023-12-31", value=1, until="2024-01-15")
    assert levels(index({"A1": [100, 200, 220]}, decisions=[hold])) == approx([100, 100, 110])


@pytest.mark.parametrize("own", [False, True])
def test_a_redemption_stays_in_cash_until_the_month_end_on_or_after_it_settles(own):
    # 45 days from 31 January end in March. A2 gains 10% a month.
    result = index(
        {"A1": [100, 100], "A2": [100, 100, 110, 121, 133.1]},
        ONE_STYLE + MONTHLY + ("" if own else "settlement_days = 45"),
        reference="id,settlement_days; A1,45" if own else "id,note; A1,none",
        decisions=[decided("keep-out", "2024-01-20", id="A1")],
    )
    assert levels(result) == approx([100, 100, 50 + 55, 50 + 60.5, 110.5 * 1.1])


def test_a_share_of_cash_above_one_is_refused():
    with pytest.raises(closemark.CalculationError, match="a fraction from 0 to 1"):
        index({"A1": [100, 100]}, decisions=[decided("hold-cash", "2024-01-10", value=5)])


def test_the_explanation_and_the_constituents_add_up_to_the_level():
    result = index(
        {"A1": [100, 104], "A2": [50, None], "A3": [20, 19]},
        ONE_STYLE + 'cash = { rate = "R" }',
        rates="date,id,rate; 2023-12-01,R,5",
        events="date,id,type,amount; 2024-01-31,HF,correction,0.001",
        actions="date,id,type,amount; 2024-01-15,A3,dividend,2",
        decisions=[decided("hold-cash", "2023-12-31", value=0.1)],
    )
    funds = result.explain("2024-01-31").steps[0]
    assert [row[0] for row in funds.rows] == ["A1", "A2", "A3", "cash"]
    assert "fallback: carried, of 2023-12-31, prices.csv" in funds.rows[1]
    assert 100 * (sum(float(row[1]) * float(row[7]) for row in funds.rows) + 0.001) == approx(levels(result)[1])
    held = result.day_tables(1)["constituents"].frame()
    assert (held["shares"] * held["nav"] * held["fx"]).sum() == approx(levels(result)[1])


def test_the_running_month_has_interest_only_up_to_the_day_and_needs_no_nav_of_a_fund_outside():
    result = index(
        {"A1": [100], "A2": []},
        ONE_STYLE + 'cash = { rate = "R", days = "rate" }',
        "2024-01-10",
        prices="date,id,close,status; 2024-01-05,A1,102,estimate",
        rates="date,id,rate; 2023-12-01,R,3.6; 2024-01-20,R,50",
        decisions=[decided("hold-cash", "2023-12-31", value=0.5)],
    )
    assert levels(result) == approx([100, 51 + 50.05])
    assert result.table("constituents").frame()["weight"].tolist() == approx([51 / 101.05, 50.05 / 101.05])
