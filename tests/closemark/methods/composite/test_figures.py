import math
import statistics

import numpy as np
import pytest
from pytest import approx

import closemark
from closemark.methods.composite import account_months
from tests.closemark.methods.composite.support import column, composite, definition, growing, index_levels, market

NONE = approx(math.nan, nan_ok=True)


def test_the_handbooks_composite_return():
    valuations = """
        2020-12-31,A,450000
        2020-12-31,B,785000
        2020-12-31,C,1400000
        2021-01-29,A,504000
        2021-01-29,B,894900
        2021-01-29,C,1554000
    """
    assert column(composite(valuations), "gross") == approx([0.120645], abs=5e-7)


@pytest.mark.parametrize(("kind", "expected"), [("population", 0.017078251), ("sample", 0.018708287)])
def test_dispersion_of_one_to_six_per_cent(kind, expected):
    accounts = growing({f"A{n}": [n / 100] + [0] * 11 for n in range(1, 7)})
    assert column(composite(accounts, rules=f'deviation = "{kind}"'), "dispersion", "annual") == approx([expected])


def test_dispersion_needs_six_members_for_all_twelve_months():
    valuations = growing({f"A{n}": [n / 100] * 13 for n in range(6)})
    accounts = "\n".join(f"{'2021-01-04' if n == 5 else '2020-01-06'},A{n},funded,C" for n in range(6))
    assert column(composite(valuations, accounts), "dispersion", "annual") == [NONE, NONE]


def test_three_year_figures_use_the_last_36_months():
    own, market_returns = [0.5] * 12 + [0.02, -0.01, 0.005] * 12, [0.0] * 12 + [0.01, 0.0] * 18
    result = composite(growing({"A": own}), rules='benchmark = "B"', prices=index_levels({"B": market_returns}))
    year = result.table().frame().loc[2024]
    tracking_error = statistics.pstdev(np.subtract(own, market_returns)[12:]) * 12**0.5
    assert year["composite_3y_sd"] == approx(statistics.pstdev([0.02, -0.01, 0.005]) * 12**0.5)
    assert year["benchmark_3y_sd"] == approx(0.005 * 12**0.5)
    assert year["tracking_error"] == approx(tracking_error)
    assert year["information_ratio"] == approx(((1.02 * 0.99 * 1.005) ** 4 - 1.01**6) / tracking_error)
    assert result.table().frame()["tracking_error"].isna().tolist() == [True, True, False, False]


def test_a_composite_that_equals_its_benchmark_has_no_information_ratio():
    returns = [0.013, -0.007] * 18
    result = composite(growing({"A": returns}), rules='benchmark = "B"', prices=index_levels({"B": returns}))
    assert column(result, "information_ratio", "annual")[-1] == NONE


def test_part_years_and_quarters_are_not_annualised_and_a_running_quarter_has_no_row():
    valuations = growing({"A": [0.01] * 7}, "2021-07-31")
    result = composite(valuations, inception="2021-08-01")
    assert column(result, "period", "annual") == ["2021-08 to 2021-12", "2022-01 to 2022-02"]
    assert column(result, "gross", "annual") == approx([1.01**5 - 1, 1.01**2 - 1])
    assert column(result, "quarter", "quarterly") == ["2021-Q3", "2021-Q4"]
    assert column(result, "gross", "quarterly") == approx([1.01**2 - 1, 1.01**3 - 1])
    ended = composite(valuations, rules="end_date = 2022-02-28", inception="2021-08-01")
    assert column(ended, "quarter", "quarterly")[-1] == "2022-Q1"
    assert len(composite(valuations, inception="2021-08-01", through="2021-08-31").table("quarterly")) == 0


def test_trailing_returns_are_annualised_only_beyond_twelve_months():
    prices = index_levels({"B": [0.005] * 40})
    result = composite(growing({"A": [0.03] * 28 + [0.01] * 12}), rules='benchmark = "B"', prices=prices)
    table = result.table("trailing").frame()
    assert table["annualised"].tolist() == [False, True, False, False, True]
    assert table.loc["1 year", "gross"] == approx(1.01**12 - 1)
    assert table.loc["3 years", "gross"] == approx(1.03**8 * 1.01**4 - 1)
    assert table.loc["5 years", "gross"] == NONE
    assert table.loc["since inception", "gross"] == approx((1.03**28 * 1.01**12) ** (12 / 40) - 1)
    assert table.loc["1 year", "gross_excess"] == approx(1.01**12 - 1.005**12)


def test_nothing_is_linked_across_a_break():
    accounts = "2020-01-06,A,funded,C\n2024-03-10,A,moved,D\n2024-05-10,A,moved,C"
    result = composite(growing({"A": [0.01] * 48}), accounts)
    assert column(result, "gross")[37:42] == [approx(0.01), NONE, NONE, NONE, approx(0.01)]
    assert column(result, "period", "annual")[-1] == "2024-06 to 2024-12"
    assert column(result, "gross", "periods")[-2:] == approx([1.01**2 - 1, 1.01**7 - 1])
    assert column(result, "composite_3y_sd", "periods")[-2:] == [approx(0, abs=1e-12), NONE]
    assert column(result, "horizon", "trailing")[-1] == "since the break"
    assert column(result, "gross", "trailing") == [NONE] * 4 + [approx(1.01**7 - 1)]
    assert column(result, "gross", "growth")[-1] == approx(100 * 1.01**7)


@pytest.mark.parametrize(("rule", "expected"), [("all", 1 + 2 + 4 + 8), ("discretionary", 1 + 2 + 4)])
def test_firm_assets_count_each_open_valued_account_once(rule, expected):
    names = ["MEMBER", "NO_ROW", "UNPAID", "ADVISED", "CLOSED"]
    valuations = "".join(f"2020-12-31,{name},{2**n}\n2021-01-29,{name},{2**n}\n" for n, name in enumerate(names))
    accounts = """
        2020-01-06,MEMBER,funded,C
        2020-01-06,UNPAID,funded,D,false
        2020-01-06,ADVISED,funded,,true,false
        2020-01-06,CLOSED,funded,D
        2021-01-31,CLOSED,closed
    """
    result = composite(valuations + "2020-12-31,UNVALUED,32", accounts, f'firm_assets = "{rule}"')
    assert column(result, "firm_assets", "annual") == [expected]
    assert sum(column(result, "value", "firm_assets")) == expected


def test_published_assets_are_cut_down_to_100000():
    result = composite("2020-12-31,A,1\n2021-01-29,A,1299999.99")
    assert result.table().texts("composite_assets") == result.table("monthly").texts("assets") == ["1200000"]
    assert result.table().texts("firm_assets", unrounded=True) == ["1299999.99"]


def test_a_benchmark_changes_in_the_middle_of_a_month():
    prices = """
        date,id,close
        2020-12-31,OLD,100
        2021-01-15,OLD,110
        2021-01-29,OLD,500
        2021-01-15,NEW,50
        2021-01-29,NEW,51
        2021-02-26,NEW,25.5
    """
    rules = 'benchmark = "OLD"\n[[amendment]]\nfrom = 2021-01-18\nbenchmark = "NEW"'
    result = composite(growing({"A": [0, 0]}), rules=rules, prices=prices)
    assert column(result, "benchmark") == approx([1.1 * 1.02 - 1, -0.5])


def test_a_benchmark_in_another_currency_is_converted():
    fx = "date,base,quote,rate\n2020-12-31,EUR,USD,1.2\n2021-01-29,EUR,USD,1.26"
    others = {"prices": index_levels({"B": [0.1]}), "reference": "id,currency\nB,EUR", "fx": fx}
    result = composite(growing({"A": [0]}), rules='benchmark = "B"', **others)
    assert column(result, "benchmark") == approx([1.1 * 1.05 - 1])


def test_a_replaced_benchmark_product_does_not_hold_the_composite_up():
    old = closemark.parse_definition(
        'id = "OLD"\nmethod = "cash"\ncurrency = "USD"\nbase_date = 2020-12-31\nbase_level = 1\n[cash]\nrate = "R"'
    )
    rules = definition('benchmark = "OLD"\n[[amendment]]\nfrom = 2021-02-01\nbenchmark = "NEW"').with_parts(
        {"OLD": old}
    )
    rates = "date,id,rate\n2020-12-30,R,0\n2020-12-31,R,0\n2021-01-29,R,0"
    data = market(growing({"A": [0] * 3}), prices=index_levels({"NEW": [0.1] * 3}), rates=rates)
    assert column(closemark.calculate(rules, data), "benchmark") == approx([0, 0.1, 0.1])


def test_an_unknown_benchmark_is_refused():
    with pytest.raises(closemark.CalculationError, match=r'benchmark BLND of C has no levels\. Did you mean "BLEND"'):
        composite(growing({"A": [0]}), rules='benchmark = "BLND"', prices=index_levels({"BLEND": [0]}))


@pytest.mark.parametrize(
    ("last_valuation", "through", "months"),
    [
        ("2021-02-25", None, 1),
        ("2021-02-26", None, 2),
        ("2021-02-26", "2021-02-25", 1),
        ("2021-02-26", "2021-02-26", 2),
        ("2021-02-28", "2021-02-26", 1),
    ],
)
def test_only_complete_months_get_a_figure(last_valuation, through, months):
    result = composite(f"2020-12-31,A,1\n2021-01-29,A,1\n{last_valuation},A,1", through=through)
    assert result.days.astype(str).tolist() == ["2021-01-31", "2021-02-28"][:months]


def test_composites_roll_up_by_their_opening_assets():
    valuations = "2020-12-31,A,100\n2021-01-29,A,110\n2020-12-31,B,300\n2021-01-29,B,306"
    data = market(valuations, "2020-01-06,A,funded,C\n2020-01-06,B,funded,D")
    roll_up = closemark.calculate(definition('composites = ["C", "D"]', "ALL"), data)
    assert column(roll_up, "gross") == approx([0.04])


def test_the_firms_valuations_are_reduced_once_for_all_composites(monkeypatch):
    reduced, periods_of = [], account_months.periods_of
    monkeypatch.setattr(account_months, "periods_of", lambda *given: reduced.append(1) or periods_of(*given))
    data = market(growing({"A": [0, 0], "B": [0, 0]}), "2020-01-06,A,funded,C\n2020-01-06,B,funded,D")
    closemark.calculate(definition(), data, "2021-01-31")
    closemark.calculate(definition('entry_month = 3\nflows = "modified dietz"', "D"), data)
    assert len(reduced) == 2
