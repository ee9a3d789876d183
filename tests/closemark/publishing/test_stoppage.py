"""A basket that rebalances daily, so that a close of zero stops its calculation."""

import pytest

import closemark
from closemark.checks.scope import Scope
from closemark.errors import CalculationError
from closemark.publishing.stoppage import stopping_inputs
from tests.closemark.checks.product import DAYS, brief, prices, taken
from tests.closemark.inputs import basket, market

PUBLISHED = Scope(DAYS[1], after_delivery=2)


@pytest.fixture
def daily():
    return closemark.parse_definition(basket("P", "A", "B", more='rebalance.day = "daily"'))


@pytest.mark.parametrize("close", [0, -1])
def test_the_close_that_stops_it_is_named_and_each_remedy_gives_a_level(daily, close):
    closes = prices(A=[100, 100, close], B=[100, 100, 110], NOT_READ=[1, 1, 0])
    with pytest.raises(CalculationError):
        closemark.calculate(daily, market(prices=closes))

    (finding,) = stopping_inputs(daily, market(prices=closes), None, PUBLISHED)

    assert brief([finding]) == [("impossible_value", "A", "03-06", "hold")]
    setting, disregarding = finding.remedies
    for decision, level in ((taken(setting, value=102), 106), (taken(disregarding), 105)):
        result = closemark.calculate(daily, market(prices=closes, decisions=[decision]))
        assert result.table("levels").columns["level"][-1] == pytest.approx(level)


def test_an_fx_rate_is_named(daily):
    closes, reference = prices(A=[100] * 3, B=[100] * 3), "id,currency\nA,EUR\nB,USD"
    fx = "date,base,quote,rate\n" + "".join(f"{day},EUR,USD,{r}\n" for day, r in zip(DAYS, [1, 1, 0], strict=False))
    (finding,) = stopping_inputs(daily, market(prices=closes, reference=reference, fx=fx), None, PUBLISHED)
    assert (finding.id, finding.remedies[0].kind) == ("EUR/USD", "set-rate")


def test_only_days_that_are_new_or_revised_and_asked_for_count(daily):
    first = prices(A=[100, 0, 100, 0], B=[100] * 4)
    data = market(("prices", prices(B=[100, 0])), prices=first)
    found = stopping_inputs(daily, data, DAYS[2], Scope(DAYS[1], after_delivery=1))
    assert brief(found) == [("impossible_value", "B", "03-05", "hold")]
