"""Amendments and decisions."""

import math

import pandas as pd
import pytest
from pytest import approx

import closemark
from tests.closemark.methods.risk_control.small_index import (
    DAYS,
    HALVES,
    YEARLY,
    actions,
    calculate,
    column,
    decide,
    found,
    fx,
    windows,
)

RISING = {"A": [100, 110, 121, 133.1], "B": [100] * 4}
DRIFTING = {"fund": HALVES, "rebalance": YEARLY}
SWINGING = {"A": [100, 101, 99, 102, 100, 104, 103]}


def amended(row, **changes):
    return {"amendment": [{"from": DAYS[row], "reason": "a test", **changes}]}


def rebalance_days(result):
    return sorted(set(result.weights["date"].dt.date))


def test_new_weights_take_over_at_the_last_close_before_the_amendment():
    keys = DRIFTING | amended(3, fund=[{"id": "A", "weight": 0.2}, {"id": "B", "weight": 0.8}])
    result = calculate(RISING | {"B": [100, 100, None, 100]}, keys)
    assert column(result) == approx([100, 105, 105 * (1 + 0.2 * 0.21)])
    assert result.weights["weight"].tolist() == [0.5, 0.5, 0.2, 0.8]
    assert calculate(RISING, keys, DAYS[2]).weights.equals(calculate(RISING, keys).weights)


def test_a_fund_needs_navs_only_while_it_is_held():
    navs = {"A": [100, 110], "C": [None, 20, 21, 22]}
    assert column(calculate(navs, amended(2, fund=[{"id": "C", "weight": 1}]))) == approx([100, 110, 115.5, 121])


def test_a_new_fund_without_any_nav_at_its_entry_is_refused():
    with pytest.raises(closemark.CalculationError, match="C has no close on or before 2024-01-02"):
        calculate({"A": [100, 110], "C": [None, None, 21]}, amended(2, fund=[{"id": "C", "weight": 1}]))


def test_new_fees_and_withholding_bring_no_rebalance():
    funds = [HALVES[0], HALVES[1] | {"holding_fee": "3.6%", "withholding": "25%"}]
    paid = actions((DAYS[2], "dividend", {"amount": 4})).assign(id="B")
    result = calculate(RISING, DRIFTING | amended(2, fund=funds, adjustment_factor="7.2%"), actions=paid)
    assert column(result)[:3] == approx([100, 105, 105 * (112 / 105 - 50 / 105 * 0.0001 - 0.0002)], rel=1e-13)
    assert rebalance_days(result) == [DAYS[0]]


@pytest.mark.parametrize(
    ("change", "exposure"),
    [({"target": "2%"}, 0.2), ({"target": "4.5%"}, 0.5), ({"target": "4.5%", "band": 0}, 0.45)],
)
def test_the_exposure_follows_amended_rules(change, exposure):
    keys = {"exposure": {"target": "5%", "max": "100%", "band": "10%"}} | amended(2, exposure=change)
    assert column(calculate({"A": [1] * 3}, keys), "exposure") == approx([0.5, 0.5, exposure], rel=2e-3)


@pytest.mark.parametrize(("band", "exposure", "warned"), [("10%", 0.5, [DAYS[2]]), (0, 0.48, [])])
def test_a_lowered_maximum_waits_for_the_band(band, exposure, warned):
    keys = {"exposure": {"target": "5%", "max": "100%", "band": "10%"}}
    result = calculate({"A": [1] * 4}, keys | amended(2, exposure={"max": "48%", "band": band}))
    assert column(result, "exposure") == approx([0.5, 0.5, exposure, exposure], rel=1e-13)
    assert [one.date for one in found(result, "above_maximum")] == warned


def test_an_amended_rate_accrues_from_its_date():
    keys = {"index_type": "excess return basket"} | amended(2, cash={"rate": "R", "spread": "3.6%"})
    assert column(calculate({"A": [1] * 3}, keys, rates={"R": [3.6] * 3})) == approx([100, 100, 99.98])


def test_an_amended_index_type_resets_the_components():
    keys = {"reset": YEARLY} | amended(2, index_type="excess return", funding={"USD": {"rate": "R"}})
    result = calculate({"A": [100, 110, 121]}, keys, rates={"R": [3.6] * 3})
    assert column(result) == approx([100, 110, 110 * (1.1 - 0.0001)], rel=1e-13)


@pytest.mark.parametrize(
    ("keys", "decisions"),
    [
        (amended(5, volatility={"windows": [{"period": 4}]}), []),
        (amended(6, adjustment_factor=0), [decide("volatility-windows", DAYS[5], windows=({"period": 4},))]),
    ],
)
def test_new_windows_hold_from_their_date_and_may_be_longer_than_the_history_before_the_base_date(keys, decisions):
    returns = [math.log(b / a) for a, b in zip(SWINGING["A"], SWINGING["A"][1:], strict=False)]
    expected = [
        math.sqrt(252 / w * sum(r * r for r in returns[t - w : t])) for t, w in ((3, 2), (4, 2), (5, 4), (6, 4))
    ]
    result = calculate(SWINGING, {"base_date": DAYS[3], "volatility": windows(2)} | keys, decisions=decisions)
    assert column(result, "volatility") == approx(expected)


def test_a_new_window_that_is_longer_than_the_history_is_refused():
    keys = {"base_date": DAYS[2], "volatility": windows(2)} | amended(4, volatility={"windows": [{"period": 5}]})
    with pytest.raises(closemark.CalculationError, match=r"2024-01-05 has no volatility.*amendment from 2024-01-05"):
        calculate(SWINGING, keys)


def test_a_substitute_takes_the_weight_after_the_close():
    navs = {"A": [100, 110], "B": [100] * 3, "C": [None, 20, 22]}
    result = calculate(navs, DRIFTING, decisions=[decide("substitute", DAYS[1], id="A", other_id="C")])
    assert column(result) == approx([100, 105, 110.25])
    assert result.weights["id"].tolist() == ["A", "B", "B", "C"]
    assert "substitute: a test" in str(result.explain(DAYS[2]))


def test_a_substitute_that_is_held_already_adds_the_weight():
    result = calculate(RISING, DRIFTING, decisions=[decide("substitute", DAYS[1], id="B", other_id="A")])
    assert column(result)[2] == approx(105 * 1.1)


def test_a_substitute_has_its_own_currency():
    result = calculate(
        {"A": [100, 100], "C": [5] * 3},
        decisions=[decide("substitute", DAYS[1], id="A", other_id="C")],
        reference=pd.DataFrame({"id": ["C"], "currency": "EUR"}),
        fx=fx(EUR_USD=[None, 1.0, 1.05]),
    )
    assert column(result) == approx([100, 100, 105])


def test_a_special_rebalance():
    result = calculate(RISING, DRIFTING, decisions=[decide("special-rebalance", DAYS[1])])
    assert column(result)[2] == approx(110.25)


def test_a_postponed_rebalance():
    keys = {"fund": HALVES, "rebalance": {"day": "tuesday"}}
    result = calculate(RISING, keys, decisions=[decide("postpone-rebalance", DAYS[1], to=DAYS[2])])
    assert column(result) == approx([100, 105, 110.5, 110.5 * 1.05])


def test_an_amendments_rebalance_can_be_postponed_too():
    keys = DRIFTING | amended(2, fund=[{"id": "A", "weight": 1}])
    result = calculate(RISING, keys, decisions=[decide("postpone-rebalance", DAYS[1], to=DAYS[2])])
    assert column(result) == approx([100, 105, 110.5, 110.5 * 1.1])
    assert not found(result, "decision_ignored")


def test_a_rebalance_on_a_skipped_day_moves_on_and_never_back():
    keys = {"fund": HALVES, "rebalance": {"day": "wednesday", "roll": "preceding"}}
    result = calculate(RISING, keys, decisions=[decide("skip-day", DAYS[2])])
    assert result.days.tolist() == [DAYS[0], DAYS[1], DAYS[3]]
    assert rebalance_days(result) == [DAYS[0], DAYS[3]]


@pytest.mark.parametrize(
    ("decision", "why"),
    [
        (decide("substitute", DAYS[1], id="X", other_id="B"), "X is not in the basket"),
        (decide("substitute", DAYS[1], id="A", other_id="X"), "X has no NAVs"),
        (decide("volatility-windows", DAYS[1], windows=({"period": 5},)), "must be like { lambda"),
        (decide("postpone-rebalance", DAYS[1], to=DAYS[2]), "no rebalance falls on that day"),
    ],
)
def test_a_decision_that_does_not_fit_changes_nothing_and_holds(decision, why):
    result = calculate(RISING, DRIFTING, decisions=[decision])
    (finding,) = found(result, "decision_ignored")
    assert finding.outcome == "hold"
    assert why in finding.message
    assert column(result) == column(calculate(RISING, DRIFTING))


def test_a_successor_rate_with_a_spread():
    keys = {"index_type": "excess return basket", "cash": {"rate": "OLD"}}
    successor = decide("successor-rate", DAYS[1], id="OLD", other_id="NEW", spread="3.6%")
    result = calculate({"A": [1] * 3}, keys, rates={"OLD": [3.6], "NEW": [7.2] * 3}, decisions=[successor])
    assert column(result) == approx([100, 99.99, 99.99 * (1 - 0.0003)], rel=1e-13)


def test_a_discontinued_pair_is_taken_from_a_cross():
    rates = fx(SEK_USD=[0.1], SEK_CHF=[0.08] * 3, CHF_USD=[1.25, 1.3, 1.35])
    cross = decide("fx-cross", DAYS[2], id="SEK/USD", other_id="CHF")
    keys = {"fund": [{"id": "A", "weight": 1, "currency": "SEK"}]}
    assert column(calculate({"A": [1] * 3}, keys, fx=rates, decisions=[cross])) == approx([100, 100, 108])


def test_a_substitute_stays_until_an_amendment_names_the_funds():
    keys = {"amendment": [{"from": DAYS[2], "day_basis": 365}, {"from": DAYS[3], "fund": [{"id": "A", "weight": 1}]}]}
    result = calculate(RISING, keys, decisions=[decide("substitute", DAYS[0], id="A", other_id="B")])
    assert column(result) == approx([100, 100, 100, 110])
