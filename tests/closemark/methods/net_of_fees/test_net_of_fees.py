from itertools import pairwise

import pandas as pd
import pytest
from pytest import approx

import closemark
from tests.closemark.methods.hedge_fund.funds import (
    HEAD,
    ONE_STYLE,
    decided,
    found,
    levels,
    market,
    statuses,
)
from tests.contract.samples.net_of_fees import sample

NET = HEAD.replace('"HF"', '"NET"').replace("hedge-fund", "net-of-fees")
FEE = 'performance_fee = "10%"\n'
SCHEDULE = 'schedule = { time = "17:00", timezone = "UTC", days_after_month_end = 20 }\n'


def net(gross, rules="", through=None, **inputs):
    definition = closemark.parse_definition(NET + 'underlying = "G"\n' + rules)
    return closemark.calculate(definition, market({"G": gross}, **inputs), through)


def test_the_fixed_fee_is_charged_in_twelfths():
    assert levels(net([50, 55, 55], 'fixed_fee = "1.2%"')) == approx([100, 110 * 0.999, 110 * 0.999**2])


def test_an_accrual_reverses_within_its_quarter():
    assert levels(net([100, 120, 110, 95], FEE)) == approx([100, 118, 109, 95])


def test_no_fee_accrues_below_the_highest_quarter_end():
    # March crystallises at 118; June ends at 59, and August is 11.8 above the mark.
    result = net([100, 100, 100, 120, 120, 120, 60, 120, 132], FEE)
    assert levels(result)[3:] == approx([118, 118, 118, 59, 118, 129.8 - 1.18])


def test_a_term_hurdle_takes_the_fixing_at_the_start_of_the_quarter():
    rates = "date,id,rate; 2023-12-29,R,3; 2024-01-02,R,9"
    result = net([100, 110], FEE + 'hurdle = [{ rate = "R", spread = "0.6%" }]', rates=rates)
    assert levels(result)[1] == approx(110 - 0.1 * (10 - 100 * 0.036 * 31 / 360))


def test_a_compounded_hurdle_compounds_the_rate_but_not_the_spread():
    rates = "date,id,rate; 2023-12-29,R,3; 2024-01-10,R,6; 2024-01-31,R,50"
    result = net([100, 110], FEE + 'hurdle = [{ rate = "R", spread = "1%", style = "compounded" }]', rates=rates)
    hurdle = (1 + 0.03 * 10 / 360) * (1 + 0.06 * 21 / 360) - 1 + 0.01 * 31 / 360
    assert levels(result)[1] == approx(110 - 0.1 * (10 - 100 * hurdle), rel=1e-13)
    *_, pieces, level = result.explain("2024-01-31").steps
    assert [row[1] for row in pieces.rows] == ["10", "21"]
    assert float(level.lines[-1].split("= ")[-1]) == approx(levels(result)[1])


def test_a_quarter_end_without_a_level_has_no_value_and_crystallises_nothing():
    result = net([100, 100, 120, None, 110], FEE + 'fixed_fee = "1.2%"')
    assert levels(result)[-1] == approx(100 + 0.9 * (110 * 0.999**4 - 100))
    assert found(result, "no_underlying") == [("2024-03-31", "G", "warn")]


def test_an_amendment_changes_the_fee_and_the_underlying_from_its_month_on():
    amendment = '[[amendment]]\nfrom = 2024-02-01\nreason = "new terms"\nunderlying = "H"\nfixed_fee = "12%"'
    result = net([100, 110], amendment, prices="date,id,close; 2024-01-31,H,10; 2024-02-29,H,12")
    assert levels(result) == approx([100, 110, 110 * 1.2 * 0.99])


@pytest.mark.parametrize(
    ("gross", "rules", "message"),
    [
        ([None, 100], "", "G has no level in the month to 2023-12-31"),
        ([100, -1], "", "above zero"),
        ([100, 100], 'hurdle = [{ rate = "R" }]', "no rate R on or before 2023-12-31"),
    ],
)
def test_data_that_gives_no_level_is_refused(gross, rules, message):
    with pytest.raises(closemark.CalculationError, match=message):
        net(gross, rules)


def test_an_estimate_in_the_prices_stays_one_until_it_is_finalised():
    prices = "date,id,close,status; 2024-01-31,G,110,estimate"
    assert statuses(net([100], through="2024-06-30", prices=prices)) == ["final", "estimate"]
    assert statuses(net([100], prices=prices, decisions=[decided("finalise", "2024-01-31", "NET")]))[1] == "final"


@pytest.mark.parametrize(
    ("through", "expected"),
    [
        ("2024-01-04", []),
        ("2024-01-12", [("2024-01-31", "103.60", "estimate")]),
        ("2024-02-19", [("2024-01-31", "103.60", "estimate")]),
        ("2024-02-20", [("2024-01-31", "103.60", "final")]),
        ("2024-03-10", [("2024-01-31", "103.60", "final")]),
    ],
)
def test_it_follows_the_estimates_and_finals_of_the_product_below(through, expected):
    gross = closemark.parse_definition(HEAD + ONE_STYLE + SCHEDULE)
    definition = closemark.parse_definition(NET + 'underlying = "HF"\n' + FEE + SCHEDULE).with_parts({"HF": gross})
    data = market({"A1": [100]}, prices="date,id,close,status; 2024-01-12,A1,104,estimate")
    result = closemark.calculate(definition, data, through)
    assert (result.table("levels").rows()[1:], result.findings) == (expected, [])


def test_a_replaced_underlying_that_has_stopped_holds_nothing_up():
    amendment = '[[amendment]]\nfrom = 2024-02-01\nreason = "new terms"\nunderlying = "G"'
    gross = closemark.parse_definition(HEAD + ONE_STYLE + 'selection = { universe = ["A1"] }')
    definition = closemark.parse_definition(NET + 'underlying = "HF"\n' + amendment).with_parts({"HF": gross})
    result = closemark.calculate(definition, market({"A1": [100, 110], "G": [None, 10, 12, 15]}))
    assert levels(result) == approx([100, 110, 132, 165])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_levels_are_those_of_a_plain_calculation(seed):
    case = sample(seed)
    gross, rates = case.frames["prices"].set_index("date")["close"], case.frames["rates"]
    term, night = (rates[rates["id"] == name].set_index("date")["rate"] / 100 for name in ("TERM", "NIGHT"))
    q = gross.index[0]
    expected, mark = {q: 1000}, 1000
    for day in gross.index[1:]:
        before = expected[q] * gross[day] / gross[q] * 0.999 ** (day.to_period("M") - q.to_period("M")).n
        hurdle = (term.asof(q) + 0.0035) * (day - q).days / 360
        if q >= pd.Timestamp("2021-05-09"):
            cuts, grown = [q, *night.index[(night.index > q) & (night.index < day)], day], 1
            for start, end in pairwise(cuts):
                grown *= 1 + night.asof(start) * (end - start).days / 360
            hurdle = grown - 1 + 0.006 * (day - q).days / 360
        expected[day] = before - 0.2 * max(0, before - max(expected[q] * (1 + hurdle), mark))
        if day.month % 3 == 0:
            q, mark = day, max(mark, expected[day])
    assert levels(case.calculate()) == approx(list(expected.values()), rel=1e-12)


def test_an_underlying_in_another_currency_is_converted():
    fx = "date,base,quote,rate; 2023-12-29,EUR,USD,1.0; 2024-01-31,EUR,USD,1.2"
    assert levels(net([100, 110], fx=fx, reference="id,currency; G,EUR")) == approx([100, 132])


def test_a_replaced_underlying_that_goes_on_does_not_hide_that_its_successor_is_late():
    definition = closemark.parse_definition(
        NET + 'underlying = "G"\namendment = [{ from = 2024-02-15, underlying = "H" }]'
    )
    result = closemark.calculate(definition, market({"G": [100, 110, 120, 130], "H": [None, 50, 55]}), "2024-03-31")
    assert levels(result) == approx([100, 110, 121])
    assert found(result, "no_data") == [("2024-03-31", None, "wait")]
    assert found(result, "no_underlying") == []


def test_a_split_of_the_underlying_holds_the_run_and_a_distribution_warns():
    actions = "date,id,type,ratio,amount; 2023-12-01,G,split,3,; 2024-01-10,G,dividend,,1; 2024-02-05,G,split,1.1,"
    result = net([100, 99, 90], actions=actions)
    assert found(result, "unfollowed_action") == [("2024-01-31", "G", "warn"), ("2024-02-29", "G", "hold")]
