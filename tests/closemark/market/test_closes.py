import numpy as np
import pytest

from closemark import CalculationError
from closemark.market.closes import closes_on
from tests.closemark.inputs import days, market

WEEK = days("2024-03-07", "2024-03-08", "2024-03-11", "2024-03-12")
PRICES = "date,A,B\n2024-03-07,100,10\n2024-03-08,,12\n2024-03-11,,14\n2024-03-12,70,16"
ACTIONS = "date,id,type,ratio,amount,price,other_id\n"


def closes(actions, ids=("A",), on=WEEK, **frames):
    return closes_on(market(prices=PRICES, actions=ACTIONS + actions, **frames), ids, on, "USD")


@pytest.mark.parametrize(
    ("actions", "friday", "monday"),
    [
        ("2024-03-07,A,split,2", 100, 100),
        ("2024-03-08,A,split,2", 50, 50),
        ("2024-03-09,A,split,0.1", 100, 1000),
        ("2024-03-08,A,stock_dividend,0.25", 80, 80),
        ("2024-03-11,A,dividend,,3\n2024-03-11,A,special_dividend,,7", 100, 90),
        ("2024-03-08,A,dividend,,1\n2024-03-08,A,split,2", 49, 49),
        ("2024-03-08,A,dividend,,2\n2024-03-11,A,split,2", 98, 49),
        ("2024-03-08,A,rights,0.25,2,48", (100 + 0.25 * 50) / 1.25, 90),
        ("2024-03-08,A,rights,0.25,,100", 100, 100),
        ("2024-03-08,A,spin_off,2,,5,B", 100 - 2 * 12, 100 - 2 * 14),
        ("2024-03-08,A,spin_off,2,,5,NEW", 90, 90),
        ("2024-03-11,A,insolvency,,,0", 100, 0),
        ("2024-03-11,A,delisting", 100, 100),
        ("2024-03-11,A,merger,5,20,,B", 100, 5 * 14 + 20),
    ],
)
def test_a_missing_close_is_the_last_adjusted_for_the_actions_since(actions, friday, monday):
    assert closes(actions).values[:, 0].tolist() == pytest.approx([100, friday, monday, 70])


def test_actions_before_the_first_day_count_in_the_order_of_their_dates():
    assert closes("2024-03-08,A,dividend,,2\n2024-03-11,A,split,2", on=WEEK[2:]).values[0, 0] == 49


def test_a_removal_s_price_replaces_a_delivered_close():
    assert closes("2024-03-12,A,delisting,,,0").values[3, 0] == 0


def test_a_new_company_counts_at_the_action_s_price_in_its_own_currency_until_it_trades():
    reference, fx = "id,currency\nA,USD\nNEW,EUR", "date,base,quote,rate\n2024-03-07,EUR,USD,1.25"
    found = closes("2024-03-08,A,spin_off,2,,5,NEW", ["A", "NEW"], reference=reference, fx=fx)
    np.testing.assert_allclose(found.values[:2], [[100, np.nan], [90, 4]])


def test_each_value_knows_where_it_came_from():
    data = market(prices=PRICES, actions=f"{ACTIONS}2024-03-11,A,split,2")
    found = closes_on(data, ["A"], WEEK, "USD")
    assert found.observed[:, 0].tolist() == [True, False, False, True]
    assert [found.source(row, 0, data) for row in range(3)] == [
        "file 1",
        "fallback: the close of 2024-03-07, 100, file 1",
        "fallback: the close of 2024-03-07, 100, adjusted for the split of A on 2024-03-11 (ratio 2), file 1",
    ]


@pytest.mark.parametrize(("name", "words"), [("A", "Its first is of 2024-03-07"), ("a", 'Did you mean "A"')])
def test_an_instrument_with_no_close_yet_is_refused(name, words):
    data = market(prices=PRICES)
    with pytest.raises(CalculationError, match=words):
        closes_on(data, [name], days("2024-03-06"), "USD").require(0, [0], data)


def test_spin_offs_in_a_circle_still_end():
    data = market(
        prices="date,A,B\n2024-03-07,100,10",
        actions=f"{ACTIONS}2024-03-08,A,spin_off,1,,,B\n2024-03-08,B,spin_off,0.01,,,A",
    )
    assert np.isfinite(closes_on(data, ["A", "B"], WEEK, "USD").values).all()
