from datetime import date

import numpy as np
import pandas as pd
import pytest

import closemark
from tests.contract.samples.futures import CONTRACTS, DEFINITION, sample

# On NYSE days, first notice of TYH2021 is Friday 2021-02-26, so its roll days are the 19th and the 22nd to the 25th.
ROLL = ["2021-02-19", "2021-02-22", "2021-02-23", "2021-02-24", "2021-02-25"]


def definition(base="2021-02-17", keys=""):
    return closemark.parse_definition(DEFINITION.replace("2021-01-04", base) + f'calendar = "XNYS"\n{keys}')


def prices(first="2021-02-01", last="2021-03-31", **closes):
    """Flat, and far apart, so that any jump between contracts would show."""
    closes = closes or {"TYH2021": 100.0, "TYM2021": 50.0}
    return pd.DataFrame(closes, pd.bdate_range(first, last))


def calculate(wide, base="2021-02-17", keys="", **data):
    return closemark.calculate(definition(base, keys), closemark.MarketData(prices=wide, **data))


def weight_in(result, contract="TYM2021"):
    own = result.weights[result.weights["id"] == contract]
    return dict(zip(own["date"].astype(str), own["weight"].round(12), strict=True))


def decision(kind, day, **fields):
    return closemark.Decision(kind=kind, product="ROLL", date=day, author="operator", reason="test", **fields)


def test_a_fifth_moves_after_each_of_the_five_closes_before_first_notice():
    result = calculate(prices())
    assert weight_in(result) == dict(zip(ROLL, [0.2, 0.4, 0.6, 0.8, 1], strict=True))
    assert not result.own_findings


def test_a_return_uses_the_weights_left_by_the_previous_close():
    wide = prices()
    wide.loc["2021-02-23":] = [110, 51]
    result = calculate(wide)
    assert result.levels["level"]["2021-02-23"] == pytest.approx(100 * (0.6 * 1.10 + 0.4 * 1.02))
    contracts, level, _ = result.explain("2021-02-23").steps
    assert [row[4] for row in contracts.rows] == ["0.66", "0.408"]
    assert level.lines[-1] == "100 × 1.068 = 106.8"


def test_a_contract_with_no_weight_needs_no_price():
    wide = prices()
    wide.loc[:"2021-02-18", "TYM2021"] = wide.loc["2021-02-26":, "TYH2021"] = np.nan
    result = calculate(wide)
    assert len(result.table("fallbacks")) == len(result.own_findings) == 0
    np.testing.assert_allclose(result.levels, 100)


@pytest.mark.parametrize("contract", ["TYH2021", "TYM2021"])
@pytest.mark.parametrize("close", [np.nan, 0, -3, np.inf])
def test_a_step_without_a_price_waits_even_into_the_next_month(contract, close):
    wide = prices()
    wide.loc["2021-02-24":"2021-03-01", contract] = close
    result = calculate(wide)
    assert weight_in(result) == {ROLL[0]: 0.2, ROLL[1]: 0.4, ROLL[2]: 0.6, "2021-03-02": 1}
    assert [(f.kind, f.id) for f in result.own_findings] == [("roll_delayed", contract)] * 4
    np.testing.assert_allclose(result.levels, 100)


def test_a_contract_that_is_never_priced_again_leaves_at_its_last_close_after_the_wait():
    wide = prices()
    wide.loc["2021-02-25":, "TYH2021"] = np.nan
    wide.loc["2021-03-01":, "TYM2021"] = 55
    wide.loc["2021-03-12":, "TYM2021"] = 60.5
    result = calculate(wide)
    assert result.levels["level"]["2021-03-11":"2021-03-12"].tolist() == pytest.approx([108, 108 * 1.1])
    assert [(f.kind, f.date) for f in result.own_findings if f.outcome == "hold"] == [
        ("roll_unfinished", date(2021, 3, 11))
    ]


def test_a_next_contract_that_is_never_priced_is_passed_over_by_the_following_roll():
    result = calculate(prices(last="2021-06-30", TYH2021=100.0, TYU2021=50.0), keys="roll_wait = 0")
    assert weight_in(result) == {}
    assert weight_in(result, "TYU2021")["2021-05-27"] == 1
    assert [f.id for f in result.own_findings if f.kind == "roll_unfinished"] == ["TYM2021"]
    np.testing.assert_allclose(result.levels, 100)


@pytest.mark.parametrize(("base", "weight"), [(ROLL[0], 0.2), (ROLL[2], 0.6), (ROLL[4], 1), ("2021-02-26", 1)])
def test_a_base_date_within_a_roll_starts_at_that_days_weights(base, weight):
    assert weight_in(calculate(prices(first=base), base))[base] == weight


def test_half_days_can_be_left_out_of_the_count():
    wide = prices("2020-11-02", "2020-12-04", TYZ2020=100.0, TYH2021=50.0)  # the 26th is closed, the 27th a half day
    days = [
        [day[-2:] for day in weight_in(calculate(wide, "2020-11-02", f"skip_early_closes = {skip}"), "TYH2021")]
        for skip in ("false", "true")
    ]
    assert days == [["20", "23", "24", "25", "27"], ["19", "20", "23", "24", "25"]]


@pytest.mark.parametrize(
    ("known", "notice", "first", "last"),
    [
        (None, "2021-03-03", "2021-02-24", "2021-03-02"),
        (None, "2021-02-12", "2021-02-05", "2021-02-11"),
        ("2021-02-10", "2021-02-12", "2021-02-10", "2021-02-11"),  # no step is made before the date is known
        ("2021-02-23", "2021-03-03", "2021-02-19", "2021-02-25"),  # a roll that has begun keeps its days
    ],
)
def test_the_reference_data_can_give_first_notice(known, notice, first, last):
    reference = pd.DataFrame({"id": ["TYH2021"], "date": pd.to_datetime([known]), "first_notice": notice})
    days = list(weight_in(calculate(prices(), "2021-02-01", reference=reference)))
    assert (days[0], days[-1]) == (first, last)


def test_a_table_that_moves_on_before_first_notice_rolls_in_its_last_month():
    text = DEFINITION.replace('["H", "H", "M"', '["H", "M", "M"').replace('["M", "M", "U"', '["M", "U", "U"')
    result = closemark.calculate(closemark.parse_definition(text), closemark.MarketData(prices("2021-01-04")))
    assert list(weight_in(result))[-1] == "2021-01-28"


def test_an_amendment_changes_contracts_at_the_close_before_it():
    wide = prices(TYH2021=100.0, ZNH2021=20.0, ZNM2021=30.0)
    wide.loc["2021-02-08":, "ZNH2021"] = 21
    result = calculate(wide, "2021-02-01", '[[amendment]]\nfrom = 2021-02-08\nroot = "ZN"')
    assert weight_in(result, "ZNH2021")["2021-02-05"] == 1
    assert result.levels["level"].iloc[-1] == pytest.approx(105)


@pytest.mark.parametrize(
    "taken", [decision("skip-day", ROLL[1]), decision("postpone-rebalance", ROLL[1], to=ROLL[2])], ids=["skip", "move"]
)
def test_a_decision_on_a_roll_day_leaves_the_other_steps_where_they_were(taken):
    result = calculate(prices(), decisions=[taken])
    assert weight_in(result) == {ROLL[0]: 0.2, ROLL[2]: 0.6, ROLL[3]: 0.8, ROLL[4]: 1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Z", "H+"]', '"Z"]', "has 11 entries"),
        ('"Z", "H+"]', '"Z", "H"]', 'Write "H\\+" for next year'),
        ('["H", "H"', '["H", "A"', '"A" for February is no contract'),
        ('["M", "M"', '["M", "U"', 'next has "U" for February.*Write "M"'),
        ('["H", "H"', '["M", "H"', "next has|goes back"),
    ],
)
def test_a_faulty_contract_table_is_refused(old, new, message):
    with pytest.raises(closemark.DefinitionError, match=message):
        closemark.parse_definition(DEFINITION.replace(old, new))


@pytest.mark.parametrize(
    ("wide", "base", "notice", "message"),
    [
        (prices(TYM2021=50.0), "2021-02-17", "", "TYH2021 has no close on or before 2021-02-17"),
        (prices(TYH21=50.0), "2021-02-17", "", "no data for TYH2021"),
        (prices(), "2021-02-15", "", "no calculation day.*XNYS.*2021-02-16"),
        (prices(), "2021-02-17", "soon", 'first_notice of TYH2021 is "soon"'),
    ],
)
def test_faulty_input_is_refused_with_its_cause(wide, base, notice, message):
    with pytest.raises(closemark.CalculationError, match=message):
        calculate(wide, base, reference=pd.DataFrame({"id": ["TYH2021"], "first_notice": notice}))


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_a_plain_day_by_day_calculation(seed):
    own = sample(seed).frames["prices"].pivot(index="date", columns="id", values="close")
    last = own.ffill()
    month_ends = pd.date_range("2021-02-01", "2022-03-31", freq="BME")[::3]
    roll_days = [day for end in month_ends for day in pd.bdate_range(end=end, periods=6)[:5]]
    levels, steps = [100.0], 0
    for before, day in zip(own.index, own.index[1:], strict=False):
        active, following = CONTRACTS[steps // 5 : steps // 5 + 2]
        moved, growth = steps % 5 / 5, last.loc[day] / last.loc[before]
        levels.append(levels[-1] * ((1 - moved) * growth[active] + moved * growth[following]))
        if own.loc[day, [active, following]].notna().all():
            steps = sum(one <= day for one in roll_days)
    np.testing.assert_allclose(sample(seed).calculate().levels["level"], levels, rtol=1e-12)
