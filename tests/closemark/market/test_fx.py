import pytest

from closemark import CalculationError
from closemark.market.fx import conversion, fx_rate
from tests.closemark.inputs import days, decision, market

DAYS = days("2024-03-04", "2024-03-05")
VIA = {"USD": "CHF,USD,1.25\nUSD,JPY,160", "EUR": "EUR,CHF,0.5\nEUR,JPY,150", "GBP": "GBP,CHF,1\nGBP,JPY,400"}


def quoted(pairs, *later, **more):
    first = "".join(f"\n2024-03-04,{line}" for line in pairs.splitlines())
    return market(fx=f"date,base,quote,rate,tenor{first}" + "".join(f"\n2024-03-05,{line}" for line in later), **more)


@pytest.mark.parametrize(
    ("pairs", "rate"),
    [
        ("CHF,JPY,170\n" + VIA["USD"], 170),
        ("JPY,CHF,0.008\n" + VIA["USD"], 125),
        ("\n".join(VIA.values()), 200),
        (VIA["EUR"] + "\n" + VIA["GBP"] + "\nCHF,USD,1.25", 300),
        (VIA["GBP"], 400),
        ("CHF,JPY,170\nCHF,JPY,169,1M", 170),
    ],
)
def test_the_pair_then_its_inverse_then_a_cross_through_usd_eur_or_gbp(pairs, rate):
    assert fx_rate(quoted(pairs), "CHF", "JPY", DAYS).required().tolist() == pytest.approx([rate, rate])


def test_a_pair_that_is_first_delivered_later_changes_nothing_before():
    assert fx_rate(quoted(VIA["USD"], "CHF,JPY,170"), "CHF", "JPY", DAYS).values.tolist() == [200, 170]


def test_a_forward_is_a_series_of_its_own():
    assert fx_rate(quoted("CHF,JPY,170\nCHF,JPY,169,1M"), "CHF", "JPY", DAYS, "1M").values[0] == 169


@pytest.mark.parametrize(
    ("base", "quote", "rate"),
    [("GBp", "USD", 0.0125), ("GBX", "GBP", 0.01), ("USD", "GBp", 80), ("ZAc", "ZAR", 0.01), ("ILA", "ILS", 0.01)],
)
def test_hundredths(base, quote, rate):
    assert fx_rate(quoted("GBP,USD,1.25"), base, quote, DAYS).values[0] == pytest.approx(rate)


def test_a_cross_is_as_old_as_its_older_leg():
    assert fx_rate(quoted(VIA["USD"], "CHF,USD,1.5"), "CHF", "JPY", DAYS).dated[1] == DAYS[0]


def test_no_route_is_refused():
    with pytest.raises(CalculationError, match="no FX rate CHF/JPY on or before 2024-03-04"):
        fx_rate(quoted("CHF,USD,1.25"), "CHF", "JPY", DAYS).required()


def test_a_decision_switches_a_pair_to_a_cross_from_its_date_on():
    data = quoted(
        "CHF,JPY,170\n" + VIA["EUR"], decisions=[decision("fx-cross", "2024-03-05", id="JPY/CHF", other_id="EUR")]
    )
    assert fx_rate(data, "CHF", "JPY", DAYS).values.tolist() == [170, 300]


@pytest.mark.parametrize(("pair", "value"), [("EUR/USD", 2), ("USD/EUR", 0.5)])
def test_a_rate_set_by_decision_holds_whichever_way_round_it_is_written(pair, value):
    data = quoted("EUR,USD,1.25", "EUR,USD,125", decisions=[decision("set-rate", "2024-03-05", id=pair, value=value)])
    assert fx_rate(data, "EUR", "USD", DAYS).values.tolist() == [1.25, 2]
    assert fx_rate(data, "USD", "EUR", DAYS).values.tolist() == [0.8, 0.5]


def test_each_instrument_is_converted_from_its_currency_of_the_day():
    data = quoted("GBP,USD,1.25", reference="id,date,currency\nA,2024-03-01,GBp\nA,2024-03-05,GBP")
    assert conversion(data, ["A", "NONE"], DAYS, "USD").values.tolist() == [[0.0125, 1], [1.25, 1]]
