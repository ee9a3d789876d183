import pytest
from pytest import approx

import closemark
from tests.closemark.methods.composite.support import column, composite, found


def test_the_handbooks_modified_dietz_example():
    valuations = """
        2021-05-31,A,100000
        2021-06-06,A,,-2000
        2021-06-11,A,,20000
        2021-06-30,A,135000
    """
    result = composite(valuations, rules='flows = "modified dietz"', inception="2021-06-01")
    assert column(result, "gross") == approx([0.153061], abs=5e-7)
    assert column(result, "gross") == approx([17000 / (100000 - 2000 * 24 / 30 + 20000 * 19 / 30)])
    assert not found(result, "flow_without_value")


def test_the_handbooks_example_revalued_at_the_large_flow():
    valuations = """
        2021-05-31,A,100000
        2021-06-06,A,,-2000
        2021-06-11,A,125000,20000
        2021-06-30,A,135000
    """
    result = composite(valuations, rules='flows = "modified dietz"', inception="2021-06-01")
    assert column(result, "gross") == approx([0.156294], abs=5e-7)


def test_an_account_that_starts_from_zero_and_is_emptied():
    valuations = """
        2020-12-31,A,0
        2021-01-05,A,100,100
        2021-01-20,A,0,-108
        2021-01-29,A,0
    """
    assert column(composite(valuations), "gross", "account_returns") == approx([0.08])


def test_gross_adds_back_both_fees_and_net_only_the_custody_fee():
    result = composite("2020-12-31,A,1000\n2021-01-29,A,1137,100,10,3")
    assert column(result, "net") == approx([(1137 - 1000 - 100 + 3) / 1000])
    assert column(result, "gross") == approx([(1137 - 1000 - 100 + 3 + 10) / 1000])


def test_periods_link_and_a_month_runs_from_the_last_valuation_of_the_one_before():
    valuations = """
        2020-12-31,A,100
        2021-01-15,A,160,50
        2021-01-29,A,170
        2021-01-31,A,176
        2021-02-26,A,88
    """
    assert column(composite(valuations), "gross") == approx([1.1 * 176 / 160 - 1, -0.5])


def test_a_fee_on_a_day_without_a_value_belongs_to_the_next_valuation():
    result = composite("2020-12-31,A,1000\n2021-01-29,A,1000\n2021-01-30,A,,,10\n2021-02-26,A,990")
    assert column(result, "gross") == approx([0, 0])
    assert column(result, "net") == approx([0, -0.01])
    assert not found(result, "flow_without_value")


def test_restricted_holdings_leave_returns_weights_and_composite_assets_but_not_the_firms():
    valuations = """
        2020-11-30,A,1000,,,,500
        2020-12-31,A,1100,,,,600
        2021-01-29,A,1350,150,,,700,50
        2020-11-30,B,500
        2020-12-31,B,500
        2021-01-29,B,500
    """
    result = composite(valuations, rules="exclude_restricted_from = 2021-01-29", inception="2020-12-01")
    january = (650 - 500 - 100) / 500
    assert column(result, "gross") == approx([0.1 * 1000 / 1500, january * 500 / 1000])
    assert column(result, "assets") == [1600, 1150]
    assert column(result, "firm_assets", "annual") == [1600, 1850]


LARGE_DEPOSIT = """
    2020-12-31,A,100
    2021-01-04,A,101101,100000
    2021-01-29,A,101101
"""


def test_a_large_deposit_into_a_tiny_account_is_a_finding():
    result = composite(LARGE_DEPOSIT)
    assert column(result, "gross") == approx([10.01])
    [finding] = found(result, "flow_timing")
    assert (finding.id, str(finding.date), finding.value) == ("A", "2021-01-04", approx(10))


def test_start_of_day_timing_counts_inflows_early_and_outflows_late():
    result = composite(LARGE_DEPOSIT + "    2021-02-26,A,2112.01,-100000", rules='flow_timing = "start"')
    assert column(result, "gross") == approx([0.01, 0.01])
    assert not found(result, "flow_timing")


def test_start_of_day_timing_gives_an_inflow_one_more_day_under_modified_dietz():
    valuations = "2021-05-31,A,1000\n2021-06-11,A,,300\n2021-06-30,A,2000,600"
    result = composite(valuations, rules='flows = "modified dietz"\nflow_timing = "start"', inception="2021-06-01")
    assert column(result, "gross") == approx([100 / (1000 + 300 * 20 / 30 + 600 * 1 / 30)])


def test_an_amendment_of_flow_timing_leaves_earlier_months_alone():
    valuations = "2020-12-31,A,100\n2021-01-29,A,210,100\n2021-02-26,A,320,100"
    result = composite(valuations, rules='[[amendment]]\nfrom = 2021-02-01\nflow_timing = "start"')
    assert column(result, "gross") == approx([10 / 100, 10 / 310])


def test_a_model_fee_is_charged_slice_by_slice_in_place_of_the_actual_one():
    rules = 'model_fee = [{ up_to = 1000, rate = "1.2%" }, { up_to = 2000, rate = "0.6%" }, { rate = "0.3%" }]'
    result = composite("2020-12-31,A,4000\n2021-01-29,A,4030,,10\n2020-12-31,B,500\n2021-01-29,B,505", rules=rules)
    assert column(result, "gross", "account_returns") == approx([0.01, 0.01])
    assert column(result, "net", "account_returns") == approx([0.01 - (12 + 6 + 6) / 12 / 4000, 0.009])


IN_EUROS = "2020-12-31,E,1000\n2021-01-29,E,1100\n2020-12-31,U,1200\n2021-01-29,U,1200"


def test_an_account_in_another_currency_is_converted_on_its_valuation_days():
    fx = "date,base,quote,rate\n2020-12-31,EUR,USD,1.2\n2021-01-29,EUR,USD,1.5\n2021-01-31,EUR,USD,9"
    result = composite(IN_EUROS, reference="id,currency\nE,EUR", fx=fx)
    assert column(result, "gross") == approx([(1650 + 1200) / 2400 - 1])
    assert column(result, "assets") == column(result, "firm_assets", "annual") == [2850]
    assert "EUR/USD 1.5 of 2021-01-29" in str(result.explain("2021-01-31"))


def test_a_missing_fx_rate_is_refused():
    with pytest.raises(closemark.CalculationError, match="no FX rate EUR/USD on or before 2020-12-31"):
        composite(IN_EUROS, reference="id,currency\nE,EUR", fx="date,base,quote,rate\n2021-01-29,EUR,USD,1.5")


def test_an_account_that_changes_its_currency_keeps_its_return():
    reference = "id,date,currency\nA,2020-01-01,EUR\nA,2021-01-15,USD"
    fx = "date,base,quote,rate\n2020-12-31,EUR,USD,1.25"
    assert column(composite("2020-12-31,A,1000\n2021-01-29,A,1375", reference=reference, fx=fx), "gross") == approx(
        [0.1]
    )


def test_a_disregarded_valuation_plays_no_part():
    valuations = "2020-12-31,A,100\n2021-01-29,A,110\n2021-01-31,A,11000"
    wrong = closemark.Decision(
        kind="disregard", data="valuations", id="A", date="2021-01-31", author="operator", reason="in cents"
    )
    assert column(composite(valuations, decisions=[wrong]), "gross") == approx([0.1])
