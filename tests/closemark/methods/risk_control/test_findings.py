import pandas as pd
import pytest

from closemark.base.arrays import to_day
from closemark.checks import Scope, run_checks
from closemark.methods.risk_control.findings import fits_tenor
from tests.closemark.methods.risk_control.small_index import DAYS, HALVES, actions, calculate, column, decide, found, fx

IN_EUROS = [{"id": "A", "weight": 1, "currency": "EUR"}]


def test_a_late_nav_waits_and_then_only_warns():
    (finding,) = calculate({"A": [1] * 3, "B": [1] * 2}, {"fund": HALVES}, DAYS[2]).findings
    assert (finding.kind, finding.date, finding.outcome, finding.at_cutoff) == ("no_data", DAYS[2], "wait", "warn")
    assert "no NAV of B" in finding.message


def test_an_accepted_late_nav_is_not_waited_for():
    assert not calculate({"A": [1]}, through=DAYS[1], decisions=[decide("accept", DAYS[1], finding="no_data")]).findings


def test_a_funds_holiday_is_no_finding_once_it_has_passed():
    assert not calculate({"A": [1] * 3, "B": [1, None, 1]}, {"fund": HALVES}, DAYS[2]).findings


@pytest.mark.parametrize(("missing", "expected"), [(4, []), (5, [("warn", DAYS[5])]), (23, [("hold", DAYS[20])])])
def test_a_fund_that_stops_reporting_is_named(missing, expected):
    gaps = found(calculate({"A": [1] * (1 + missing), "B": [1]}, {"fund": HALVES}), "nav_gap")
    assert [(gap.outcome, gap.date) for gap in gaps] == expected
    assert all((gap.id, gap.value) == ("B", missing) for gap in gaps)


def test_a_gap_is_seen_also_where_no_fund_reports_and_has_its_limits_from_the_checks():
    result = calculate({"A": [1]}, {"checks": {"nav_gap": {"limit": 1, "hold_at": 2}}}, DAYS[2])
    assert [(gap.id, gap.outcome) for gap in found(result, "nav_gap")] == [("A", "hold")]


def test_a_nav_of_zero_holds_and_makes_no_level():
    result = calculate({"A": [100, 0, 101]})
    assert [(one.kind, one.outcome, one.date) for one in result.findings] == [("impossible_value", "hold", DAYS[1])]
    assert column(result) == pytest.approx([100, 101])


def test_an_fx_rate_of_zero_holds():
    result = calculate({"A": [1] * 3}, {"fund": IN_EUROS}, fx=fx(EUR_USD=[1.1, 0, 1.1]))
    assert [(one.outcome, one.date) for one in found(result, "impossible_value")] == [("hold", DAYS[1])]
    assert column(result) == [100] * 3


@pytest.mark.parametrize(("basis", "count"), [(30, 0), (360, 1)])
def test_an_fx_basis_that_is_not_the_tenors_days_warns(basis, count):
    keys = {"fx_format": "hedged", "fx_tenor": "1M", "funding": {"EUR": {"rate": "ZERO", "fx_basis": basis}}}
    result = calculate({"A": [1, 1]}, keys | {"fund": IN_EUROS}, fx=fx(EUR_USD=[1, 1], EUR_USD_1M=[1]))
    assert [(one.kind, one.outcome) for one in result.findings] == [("fx_basis", "warn")] * count


def test_the_days_of_a_tenor():
    fitting = {"ON": [1], "1W": [7], "1M": [28, 29, 30, 31], "3M": [88, 89, 90, 91, 92], "1Y": [*range(360, 367)]}
    assert {tenor: [days for days in range(1, 400) if fits_tenor(days, tenor)] for tenor in fitting} == fitting


def test_leverage_without_funding_warns_before_it_happens():
    result = calculate({"A": [1, 1]}, {"exposure": {"target": "5%", "max": "150%"}})
    assert [(one.kind, one.outcome) for one in result.findings] == [("no_funding", "warn")]


def test_leverage_without_funding_pays_cash_and_holds():
    keys = {"exposure": {"target": "50%", "max": "150%"}, "cash": {"rate": "R"}}
    result = calculate({"A": [100, 102, 102]}, keys, rates={"R": [3.6] * 3})
    assert column(result)[1] == pytest.approx(100 * (1 + 1.5 * 0.02 - 0.5 * 0.036 / 360), rel=1e-13)
    assert [(one.date, one.outcome) for one in found(result, "no_funding")] == [(DAYS[0], "warn"), (DAYS[1], "hold")]
    assert "the index currency has no funding" in str(result.explain(DAYS[1]))


def test_a_currency_that_the_reference_data_contradicts_holds():
    reference = pd.DataFrame({"id": ["A"], "currency": "CHF"})
    result = calculate({"A": [1, 1]}, {"fund": IN_EUROS}, fx=fx(EUR_USD=[1, 1]), reference=reference)
    assert [(one.kind, one.outcome, one.id) for one in result.findings] == [("fund_currency", "hold", "A")]
    assert result.data.origin(result.findings[0].delivery) == "the reference frame"


@pytest.mark.parametrize(("defined", "given", "count"), [("GBp", "GBX", 0), ("ZAc", "ZAC", 0), ("ZAc", "ZAR", 1)])
def test_two_spellings_of_a_hundredth_are_one_currency(defined, given, count):
    reference, rates = pd.DataFrame({"id": ["A"], "currency": given}), fx(GBP_USD=[1, 1], ZAR_USD=[1, 1])
    keys = {"fund": [{"id": "A", "weight": 1, "currency": defined}]}
    assert len(found(calculate({"A": [1, 1]}, keys, fx=rates, reference=reference), "fund_currency")) == count


def test_a_merger_holds_until_the_fund_is_substituted():
    navs, merger = {"A": [1, 1], "B": [1] * 3}, actions((DAYS[1], "merger", {"other_id": "B", "ratio": 1}))
    (finding,) = found(calculate(navs, actions=merger), "fund_action")
    assert (finding.outcome, finding.remedies[0].fields["other_id"]) == ("hold", "B")
    assert not calculate(navs, actions=merger, decisions=[decide("substitute", DAYS[1], id="A", other_id="B")]).findings


def test_a_missing_rate_falls_back_and_is_recorded():
    result = calculate({"A": [1] * 3}, {"cash": {"rate": "R"}}, rates={"R": [3.6, None, 3.6]})
    assert result.table("fallbacks").rows() == [("2024-01-02", "rates", "R", "2024-01-01", "0.0360000000")]


def test_a_daily_run_sees_that_the_rate_of_the_day_before_is_missing():
    result = calculate({"A": [1] * 5}, {"cash": {"rate": "R"}}, rates={"R": [3.6, 3.6, 3.6, None]})
    new_day = Scope(after_day=to_day(DAYS[3]), after_delivery=9)
    assert [(one.kind, one.id, one.date) for one in run_checks(result, new_day)] == [("missing_rate", "R", DAYS[3])]
