from datetime import date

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
    define,
    fx,
    market,
    windows,
)


@pytest.mark.parametrize(("method", "volatility"), [("unbiased no-mean", 0.335096837), ("biased mean", 0.386936498)])
def test_the_volatility_of_five_prices(method, volatility):
    keys = {"base_date": DAYS[4], "volatility": windows(4, method=method)}
    assert column(calculate({"A": [100, 101, 99, 102, 100]}, keys), "volatility") == approx([volatility], abs=1e-9)


def test_a_flat_nav_is_held_at_the_maximum():
    keys = {"base_date": DAYS[3], "volatility": windows(3), "exposure": {"target": "10%", "max": "150%", "band": "5%"}}
    result = calculate({"A": [7] * 6}, keys | {"funding": {"USD": {"rate": "ZERO"}}})
    assert column(result, "exposure") == [1.5] * 3
    assert column(result) == [100] * 3


@pytest.mark.parametrize(("rebalance", "level"), [(YEARLY, 110.5), (None, 110.25)])
def test_weights_drift_between_rebalances(rebalance, level):
    result = calculate({"A": [100, 110, 121], "B": [100] * 3}, {"fund": HALVES, "rebalance": rebalance})
    assert column(result)[-1] == approx(level)


def test_a_split_and_a_dividend_on_one_day_leave_the_total_return_flat():
    both = actions((DAYS[1], "split", {"ratio": 2}), (DAYS[1], "dividend", {"amount": 1}))
    assert column(calculate({"A": [100, 49]}, actions=both)) == approx([100, 100])


def test_a_dividend_before_a_split_between_two_calculation_days_is_paid_on_the_old_units():
    both = actions((DAYS[1], "dividend", {"amount": 2}), (DAYS[2], "split", {"ratio": 2}))
    assert column(calculate({"A": [100, None, 49]}, actions=both)) == approx([100, 100])


def test_withholding_follows_its_dates():
    tax = [{"from": DAYS[3], "rate": "30%"}, {"from": DAYS[2], "rate": "15%"}]
    paid = actions(*((day, "dividend", {"amount": 10}) for day in DAYS[1:4]))
    result = calculate({"A": [100] * 4}, {"fund": [{"id": "A", "weight": 1, "withholding": tax}]}, actions=paid)
    assert column(result) == approx([100, 110, 110 * 1.085, 110 * 1.085 * 1.07])


def test_a_day_without_a_nav_appears_when_the_nav_comes():
    early, late = (calculate({"A": [100, 110, 121], "B": [100, nav, 100]}, {"fund": HALVES}) for nav in (None, 100))
    assert (early.days.tolist(), column(early)) == ([DAYS[0], DAYS[2]], approx([100, 110.5]))
    assert (late.days.tolist(), column(late)) == (DAYS[:3], approx([100, 105, 110.25]))


def test_a_nav_on_a_saturday_makes_no_calculation_day():
    prices = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=8), "id": "A", "close": 5.0})
    rates = pd.DataFrame({"date": [DAYS[0]], "id": "ZERO", "rate": 0.0})
    assert closemark.calculate(define(), closemark.MarketData(prices, rates=rates)).days.tolist() == DAYS[:6]


def test_a_rebalance_that_lacks_a_nav_moves_to_the_next_calculation_day():
    result = calculate({"A": [1] * 5, "B": [1, 1, None, 1, 1]}, {"fund": HALVES, "rebalance": {"day": "wednesday"}})
    assert sorted(set(result.weights["date"].dt.date)) == [DAYS[0], DAYS[3]]


def test_a_basket_start_on_a_holiday_moves_to_the_next_calculation_day():
    assert column(calculate({"A": [None, 50, 55]}, {"base_date": DAYS[2]}), "basket") == approx([110])


@pytest.mark.parametrize(("fx_format", "funding"), [("hedged", 0.036 / 360), ("forward hedged", 0)])
def test_a_hedged_fund(fx_format, funding):
    keys = {
        "fx_format": fx_format,
        "fx_tenor": "1M",
        "fx_cost": "1bp",
        "funding": {"EUR": {"rate": "R", "fx_basis": 30}},
    }
    keys["fund"] = [{"id": "A", "weight": 1, "currency": "EUR"}]
    result = calculate({"A": [100, 102]}, keys, rates={"R": [3.6]}, fx=fx(EUR_USD=[1.0, 1.1], EUR_USD_1M=[1.0031]))
    assert column(result)[1] == approx(100 * (1 + 1.1 * (0.02 - funding) + 0.003 / 30), rel=1e-13)


def test_a_fund_in_pence_is_funded_in_pounds_and_its_currency_may_come_from_the_reference_data():
    keys = {"index_type": "excess return", "funding": {"GBP": {"rate": "R"}}}
    reference = pd.DataFrame({"id": ["A"], "currency": "GBp"})
    result = calculate({"A": [500, 510]}, keys, rates={"R": [3.6]}, fx=fx(GBP_USD=[1.25, 1.5]), reference=reference)
    assert column(result)[1] == approx(100 * (1 + 1.2 * (0.02 - 0.0001)), rel=1e-13)


def test_a_leg_stands_at_100_on_its_start():
    keys = {"basket_start": DAYS[2], "base_date": DAYS[2], "cash": {"rate": "R", "start": DAYS[0]}}
    legs = calculate({"A": [1] * 4}, keys, rates={"R": [3.6]}).table("legs").frame()
    assert legs["cash"].tolist() == approx([100 * 1.0001**2, 100 * 1.0001**3], rel=1e-13)


def test_a_rate_is_needed_only_from_the_day_on_which_it_counts():
    keys = {"base_date": DAYS[2], "index_type": "excess return basket", "cash": {"rate": "R"}}
    assert column(calculate({"A": [1] * 4}, keys, rates={"R": [None, None, 3.6]})) == approx([100, 99.99])


def test_a_fund_may_be_another_product():
    deposit = {"id": "DEPOSIT", "method": "cash", "currency": "USD", "base_date": date(2024, 1, 1), "base_level": 1}
    parts = {"DEPOSIT": closemark.definition_from(deposit | {"cash": {"rate": "R"}})}
    definition = define(fund=[{"id": "DEPOSIT", "weight": 1}]).with_parts(parts)
    result = closemark.calculate(definition, market({"A": [1]}, rates={"R": [3.6] * 3}))
    assert column(result) == approx([100, 100.01, 100.020001], rel=1e-13)


def test_levels_after_the_last_final_nav_are_estimates():
    prices = pd.DataFrame({"date": DAYS[:3], "id": "A", "close": 1.0, "status": ["final", "final", "estimate"]})
    rates = pd.DataFrame({"date": [DAYS[0]], "id": "ZERO", "rate": 0.0})
    assert closemark.calculate(define(), closemark.MarketData(prices, rates=rates)).final_through == DAYS[1]


def test_the_constituents_of_a_day():
    result = calculate({"A": [100, 150], "B": [10, 10]}, {"fund": HALVES})
    frame = result.day_tables(1)["constituents"].frame()
    assert frame[["id", "nav", "drifted_weight"]].to_numpy().tolist() == [["A", 150, 0.6], ["B", 10, 0.4]]
