from datetime import date

import pandas as pd
import pytest

import closemark
from tests.closemark.methods.risk_control.small_index import DAYS, HALVES, calculate, define, fx, windows

IN_EUROS = [{"id": "A", "weight": 1, "currency": "EUR"}]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"basket_start": DAYS[1]}, "must be on or before base_date"),
        ({"base_date": date(2024, 1, 6)}, "no weekday. The next is 2024-01-08"),
        ({"cash": None}, "needs a [cash] table"),
        ({"cash": {"rate": "R", "start": DAYS[1]}}, "cash.start (2024-01-02) must be on or before basket_start"),
        ({"index_type": "excess return", "fund": IN_EUROS}, "needs a [funding.EUR] table"),
        ({"index_type": "excess return", "fx_format": "hedged"}, 'only for index_type = "total return"'),
        ({"fx_format": "hedged"}, "needs fx_tenor"),
        ({"fx_tenor": "month"}, "is no tenor"),
        ({"fx_format": "hedged", "fund": IN_EUROS, "funding": {"EUR": {"rate": "R"}}}, "needs fx_basis"),
        ({"fund": [HALVES[0]] * 2}, "A is listed twice"),
        ({"fund": [{"id": "A", "weight": 60}]}, 'write "60%"'),
        ({"fund": [{"id": "A", "weight": 1, "withholding": [{"rate": 0}] * 2}]}, "two rates start on the same day"),
        ({"exposure": {"target": 10, "max": 1}}, 'write "10%"'),
        ({"adjustment_factor": 1}, "means 100% a year"),
        ({"volatility": windows(1, method="biased mean")}, "a period of 2 or more"),
        ({"volatility": windows(20, method="exponentially weighted")}, "must be like { lambda"),
        ({"amendment": [{"from": DAYS[5], "basket_start": DAYS[0]}]}, "cannot be amended"),
    ],
)
def test_an_impossible_definition_is_refused(keys, message):
    with pytest.raises(closemark.DefinitionError) as refusal:
        define(**keys)
    assert message in str(refusal.value)


def test_too_short_a_history_is_refused_at_reading_with_the_earliest_base_date():
    volatility = windows(2, 5, lag=2, return_lag=1)
    with pytest.raises(closemark.DefinitionError, match=f"earliest base date that would work is {DAYS[8]}"):
        define(base_date=DAYS[7], volatility=volatility)
    assert len(calculate({"A": [1] * 9}, {"base_date": DAYS[8], "volatility": volatility}).days) == 1


def test_too_few_real_navs_are_refused_with_the_earliest_base_date():
    navs = {"A": [1, None, 1, None, 1, 1, 1, 1]}
    with pytest.raises(closemark.CalculationError, match=rf"earliest base date that would work is {DAYS[6]}\."):
        calculate(navs, {"base_date": DAYS[4], "volatility": windows(4)}, DAYS[4])
    assert len(calculate(navs, {"base_date": DAYS[6], "volatility": windows(4)}).days) == 2


@pytest.mark.parametrize(
    ("navs", "keys", "message"),
    [
        ({"A": [1, None, 1]}, {"base_date": DAYS[1]}, "no NAV for A. The next is 2024-01-03"),
        ({"A": [1, 1], "B": [1]}, {"base_date": DAYS[1], "fund": HALVES}, "no NAV for B. Load later NAVs"),
        ({"A": [1]}, {"fund": HALVES}, "no NAVs for B"),
        ({"A": [None] * 20 + [1]}, {"base_date": DAYS[20]}, "the first NAV of A is of 2024-01-29"),
        ({"A": [1, 1]}, {"fund": IN_EUROS}, "no FX rate EUR/USD on or before 2024-01-01"),
        ({"A": [1, 1]}, {"cash": {"rate": "ZER0"}}, 'Did you mean "ZERO"'),
        ({"A": [1, 1]}, {"index_type": "excess return"}, "needs a [funding.USD] table"),
        ({"A": [1, 3]}, {"fund": [{"id": "A", "weight": -1}]}, "no longer a number above zero on 2024-01-02"),
    ],
)
def test_data_that_gives_no_level_is_refused(navs, keys, message):
    with pytest.raises(closemark.CalculationError) as refusal:
        calculate(navs, keys)
    assert message in str(refusal.value)


def test_a_fund_that_changes_its_currency_is_refused():
    reference = pd.DataFrame({"id": "A", "date": DAYS[:2], "currency": ["USD", "EUR"]})
    with pytest.raises(closemark.CalculationError, match="A has NAVs in EUR and USD"):
        calculate({"A": [1, 1]}, reference=reference, fx=fx(EUR_USD=[1, 1]))
