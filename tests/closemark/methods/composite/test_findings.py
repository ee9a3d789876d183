from datetime import date

import numpy as np
import pytest
from pytest import approx

import closemark
from closemark.checks import Scope, run_checks
from tests.closemark.methods.composite.support import column, composite, found, growing, index_levels

STEADY = "2020-12-31,B,1e9\n2021-01-29,B,1e9\n2021-02-26,B,1e9\n"


def test_sound_data_has_no_finding_but_the_missing_firm_file():
    result = composite(STEADY)
    assert [(one.kind, one.outcome) for one in result.findings] == [("no_report", "warn")]
    assert result.documents() == {}


@pytest.mark.parametrize("january", ["", "2021-01-28,A,100\n"])
def test_a_member_without_a_month_end_valuation_waits_and_then_holds(january):
    result = composite(STEADY + f"2020-12-31,A,100\n{january}2021-02-26,A,102")
    [finding] = found(result, "missing_valuation")
    assert (finding.id, finding.date, finding.outcome, finding.at_cutoff) == ("A", date(2021, 1, 31), "wait", "hold")
    assert column(result, "gross", "account_returns")[::2] == approx([0, 0.02])


def test_a_missing_opening_valuation_is_seen_by_the_run_for_the_first_month():
    result = composite(STEADY + "2021-02-26,A,100", "2020-01-06,B,funded,C\n2021-01-14,A,funded,C")
    findings = run_checks(result, Scope(np.datetime64("2021-01-31"), 99))
    assert [(one.id, one.date) for one in findings if one.kind == "missing_valuation"] == [("A", date(2021, 2, 28))]


def test_its_remedy_resolves_a_finding():
    valuations = STEADY + "2020-12-31,A,100\n2021-02-26,A,102"
    [remedy] = found(composite(valuations), "missing_valuation")[0].remedies
    decision = closemark.Decision(kind=remedy.kind, author="operator", reason="dormant", **remedy.fields)
    assert not found(composite(valuations, decisions=[decision]), "missing_valuation")


def test_a_scheduled_month_that_has_not_arrived_waits():
    rules = '[schedule]\ntime = "09:00"\ntimezone = "UTC"\ndays_after_month_end = 10'
    result = composite(STEADY + "2021-03-15,B,1e9", rules=rules, through="2021-03-31")
    assert [(one.outcome, one.date) for one in found(result, "no_data")] == [("wait", date(2021, 3, 31))]
    runs = result.definition.publications(result.data.calendar(result.definition), date(2021, 4, 1), date(2021, 4, 30))
    assert runs == [(date(2021, 4, 10), date(2021, 3, 31))]


def test_a_flow_without_a_value_holds_only_its_own_composite():
    valuations = STEADY + "2020-12-31,A,100\n2021-01-12,A,,50\n2021-01-29,A,150\n2021-02-26,A,150"
    [finding] = found(composite(valuations), "flow_without_value")
    assert (finding.id, finding.date, finding.value, finding.outcome) == ("A", date(2021, 1, 12), 50, "hold")
    assert not found(composite(valuations, "2020-01-06,B,funded,C\n2020-01-06,A,funded,D"), "flow_without_value")


@pytest.mark.parametrize(("monthly", "outcomes"), [(0.05, []), (0.051, ["warn"]), (-0.25, ["warn"]), (0.251, ["hold"])])
def test_an_account_far_from_its_composite(monthly, outcomes):
    valuations = f"2020-12-31,B,1e18\n2021-01-29,B,1e18\n2020-12-31,A,1000\n2021-01-29,A,{1000 * (1 + monthly)}"
    assert [one.outcome for one in found(composite(valuations), "account_outlier")] == outcomes


def test_the_limit_and_outcome_of_a_check_are_settings():
    rules = '[checks.account_outlier]\nlimit = "0.5%"\noutcome = "hold"'
    findings = found(composite(growing({"A": [0.01], "B": [0.03]}), rules=rules), "account_outlier")
    assert [(one.id, one.outcome) for one in findings] == [("A", "hold"), ("B", "hold")]


def test_an_eligible_account_in_no_composite():
    accounts = """
        2020-01-06,MEMBER,funded,C
        2020-01-06,LOOSE,funded
        2020-01-06,UNPAID,funded,,false
        2020-01-06,ADVISED,funded,,true,false
    """
    result = composite(growing(dict.fromkeys(["MEMBER", "LOOSE", "UNPAID", "ADVISED", "NO_ROW"], (0, 0))), accounts)
    assert [one.id for one in found(result, "no_composite")] == ["LOOSE", "NO_ROW"]


def test_a_composite_name_in_another_case_holds():
    result = composite(growing({"A": [0], "B": [0]}), "2020-01-06,A,funded,C\n2020-01-06,B,funded,c")
    [finding] = found(result, "misspelt_composite")
    assert (finding.id, finding.outcome, result.data.origin(finding.delivery)) == ("c", "hold", "the accounts frame")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2021-01-29,A,-5", "value of -5.00"),
        ("2021-01-29,A,100,,,,150", "restricted holdings of 150.00"),
        ("2021-01-29,A,100,500", "return of -500.00%"),
        ("2021-01-01,A,,-200\n2021-01-29,A,1", "no capital"),
    ],
)
def test_impossible_values_hold(rows, words):
    result = composite(f"{STEADY}2020-12-31,A,100\n{rows}", through="2021-01-31")
    [finding] = found(result, "impossible_value")
    assert (finding.id, finding.outcome) == ("A", "hold")
    assert words in finding.message


def test_an_outsider_matters_where_it_enters_the_firms_assets():
    valuations = STEADY + "2020-12-31,X,5\n2021-01-29,X,-7\n2021-02-26,X,-5\n2021-01-29,GONE,5"
    result = composite(valuations, "2020-01-06,B,funded,C")
    assert [one.value for one in found(result, "impossible_value")] == [-5]
    assert "leave out GONE:" in found(result, "firm_assets_gap")[0].message


def test_a_break_is_reported_once():
    result = composite(growing({"A": [0] * 5}), "2020-01-06,A,funded,C\n2021-02-10,A,moved,D\n2021-03-10,A,moved,C")
    assert ["from 2021-02 to 2021-03" in one.message for one in found(result, "no_members")] == [True]
    assert "no return" in result.explain("2021-02-28").title


def test_a_benchmark_that_has_not_reached_the_months_end_waits():
    prices = "date,id,close\n2020-12-31,I,100\n2021-01-28,I,101\n2021-02-25,I,102"
    [finding] = found(composite(STEADY, rules='benchmark = "I"', prices=prices), "missing_benchmark")
    assert (finding.date, finding.outcome) == (date(2021, 2, 28), "wait")


def test_a_benchmark_that_starts_late_is_no_silent_gap():
    result = composite(STEADY, rules='benchmark = "I"', prices=index_levels({"I": [0.1]}, "2021-01-31"))
    assert column(result, "benchmark") == approx([np.nan, 0.1], nan_ok=True)
    assert "no return through 2021-01" in found(result, "missing_benchmark")[0].message


def test_a_benchmark_series_that_splits_holds():
    actions = "date,id,type,ratio\n2021-02-10,I,split,2"
    result = composite(STEADY, rules='benchmark = "I"', prices=index_levels({"I": [0.25, -0.5]}), actions=actions)
    assert [(one.kind, str(one.date)) for one in result.findings if one.outcome == "hold"] == [
        ("benchmark_actions", "2021-02-10"),
        ("price_move", "2021-02-28"),
    ]


@pytest.mark.parametrize(
    ("rows", "accounts", "kinds"),
    [
        ("", "2022-01-04,B,funded,C", {"no_members", "no_composite"}),
        ("", "2020-01-06,A,funded,C\n2020-01-06,B,funded,D", {"no_members", "missing_valuation"}),
        ("2021-01-12,A,,50", "2020-01-06,A,funded,C\n2020-01-06,B,funded,C", {"missing_valuation"}),
    ],
)
def test_every_table_and_explanation_survives_accounts_that_were_never_valued(rows, accounts, kinds):
    result = composite(STEADY + rows, accounts)
    assert {one.kind for one in result.findings} == {"no_report", *kinds}
    texts = [str(result.explain("2021-01-31")), *(result.table(name).csv() for name in result.table_names)]
    assert not any("nan" in text.lower().replace(",", " ").split() for text in texts)
