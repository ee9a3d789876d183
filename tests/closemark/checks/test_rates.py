import numpy as np
import pandas as pd
import pytest

import closemark
from closemark.checks import Scope, run_checks
from tests.closemark.checks.product import DAYS, Product, _, brief, drifting, prices, taken
from tests.closemark.inputs import decision, market


def dated(values, **names):
    return pd.DataFrame({"date": DAYS[: len(values)], **names, "rate": values}).dropna()


def foreign(rates, *later, currency="CHF", decisions=()):
    fx, reference = dated(rates, base=currency, quote="USD"), f"id,currency\nA,{currency}"
    return Product(
        market(*later, prices=prices(A=drifting(len(rates))), reference=reference, fx=fx, decisions=decisions)
    )


def cash(rates, name="RATE", **frames):
    keys = {"id": "P", "method": "cash", "currency": "USD", "base_date": "2024-03-04", "base_level": 100}
    definition = closemark.definition_from(keys | {"cash": {"rate": name}})
    return closemark.calculate(definition, market(rates=dated(rates, id=name), **frames))


def test_a_missing_fx_rate_warns_once_and_holds_after_5_days():
    assert brief(foreign([1.1, _, _, _, _, _, 1.1]).findings) == [("missing_fx", "CHF/USD", "03-05", "warn")]
    found = foreign([1.1, _, _, _, _, _, _, 1.1]).findings
    assert brief(found) == [("missing_fx", "CHF/USD", "03-05", "warn"), ("missing_fx", "CHF/USD", "03-12", "hold")]
    assert (found[1].value, found[1].limit) == (6, 5)


def test_a_daily_run_counts_the_days_before_its_scope():
    assert brief(foreign([1.1, *[_] * 7]).since("2024-03-12", 3)) == [("missing_fx", "CHF/USD", "03-13", "hold")]


def test_setting_the_rate_resolves_it():
    [found] = foreign([1.1, _, 1.1]).findings
    assert foreign([1.1, _, 1.1], decisions=[taken(found.remedies[0], value=2.0)]).findings[0].date.day == 6
    assert foreign([1.1, _, 1.1], decisions=[taken(found.remedies[0], value=1.1)]).findings == []


def test_the_ecb_s_holidays_are_no_finding():
    easter = [*[1.1] * 19, _, _, 1.1]
    assert foreign(easter, currency="EUR").findings == []
    assert brief(foreign(easter).findings) == [("missing_fx", "CHF/USD", "03-29", "warn")]


def test_a_rate_s_holidays_come_from_its_name_or_its_exchange_attribute():
    easter = [*[5.0] * 19, _, _, 5.0, 5.0]
    assert brief(cash(easter).findings) == [("missing_rate", "RATE", "03-29", "warn")]
    assert cash(easter, "SONIA").findings == []
    assert cash(easter, reference="id,exchange\nRATE,XLON").findings == []


def test_a_missing_fixing_is_found_by_the_run_that_first_uses_it():
    result = cash([5.0, _, 5.0])  # the level of the 6th accrues the rate of the 5th
    assert brief(run_checks(result, Scope(np.datetime64("2024-03-05"), 1))) == [
        ("missing_rate", "RATE", "03-05", "warn")
    ]


def test_an_interest_rate_may_be_negative_and_jump():
    assert cash([0.01, -0.5, 0.0, 3.0]).findings == []


@pytest.mark.parametrize("rate", [0, -1.1, np.inf])
def test_an_impossible_fx_rate_holds(rate):
    product = foreign([1.1, 1.1, 1.1])
    product.data.store.series("fx", ["CHF/USD"])["CHF/USD"].values["rate"][1] = rate
    assert brief(product.findings) == [("impossible_value", "CHF/USD", "03-05", "hold")]


def test_an_inverted_fx_rate_holds_once_with_the_right_one_offered():
    [found] = foreign([1.25, 0.8, 1.25]).findings
    assert brief([found]) == [("fx_move", "CHF/USD", "03-05", "hold")]
    assert found.remedies[0].fields["value"] == "1.25"


def test_a_revised_fx_rate_is_looked_at_again():
    product = foreign([1.1, 1.1, 1.1, 1.1], ("fx", "date,base,quote,rate\n2024-03-05,CHF,USD,11"))
    assert brief(product.since("2024-03-07", 3)) == [("fx_move", "CHF/USD", "03-05", "hold")]
    assert product.since("2024-03-07", 4) == []


def test_an_accepted_gap_stays_quiet_through_its_end_date():
    accepted = decision("accept", "2024-03-05", until="2024-03-13", finding="missing_fx", known=0)
    assert brief(foreign([1.1, *[_] * 8], decisions=[accepted]).findings) == [
        ("missing_fx", "CHF/USD", "03-14", "hold")
    ]
