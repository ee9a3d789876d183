import numpy as np
import pytest

from tests.closemark.checks.product import Product, _, brief, prices, taken
from tests.closemark.inputs import decision, market

ACTIONS = "date,id,type,ratio,amount,price,other_id\n"


def findings(closes, action=None, settings="", decisions=(), **frames):
    frames |= {"actions": ACTIONS + action} if action else {}
    data = market(prices=prices(A=closes, B=[10, 11, 10, 11][: len(closes)]), decisions=decisions, **frames)
    return Product(data, settings, {"A": 0.05, "B": 0.95}).findings


def test_a_move_above_the_limit_holds_and_one_at_it_does_not():
    assert findings([100, 125]) == []
    [found] = findings([100, 126])
    assert brief([found]) == [("price_move", "A", "03-05", "hold")]
    assert (found.value, found.limit) == (pytest.approx(0.26), 0.25)
    assert found.message == "A rose 26% on 2024-03-05, from 100 to 126, and no action explains it; the limit is 25%."


@pytest.mark.parametrize(
    ("closes", "action"),
    [
        ([100, 51], "2024-03-05,A,split,2"),
        ([100, 990], "2024-03-05,A,split,0.1"),
        ([100, 66], "2024-03-05,A,stock_dividend,0.5"),
        ([100, 61], "2024-03-05,A,special_dividend,,40"),
        ([100, 60], "2024-03-05,A,rights,1,,20"),
        ([100, 100.5], "2024-03-05,A,rights,1,,120"),
        ([100, 30], "2024-03-05,A,dividend,,20\n2024-03-05,A,split,2"),
        ([100, 61], "2024-03-05,A,spin_off,4,,,B"),
        ([100, 61], "2024-03-05,A,spin_off,2,,20,NEW"),
        ([100, 90], "2024-03-05,A,insolvency,,,0"),
    ],
)
def test_an_action_explains_its_move(closes, action):
    assert findings(closes, action) == []


@pytest.mark.parametrize(
    ("closes", "action", "cause", "likely"),
    [
        ([5.2, 523], None, "pence for pounds (× 100)", "5.23"),
        ([520, 5.23], None, "pounds for pence (÷ 100)", "523"),
        ([100, 50.6], None, "a 2-for-1 split", "PRICE"),
        ([10, 101], None, "a 1-for-10 reverse split", "PRICE"),
        ([90, 30], "2024-03-05,A,split,2", "a 3-for-1 split", "PRICE"),
        ([100, 140, 101], None, "a spike: it is back at 101 on 2024-03-06", "100"),
        ([100, 25.5, 101], "2024-06-03,A,split,4", "an adjusted close", "102"),
    ],
)
def test_the_likely_cause_is_named_with_the_likely_close(closes, action, cause, likely):
    [found] = findings(closes, action)
    assert cause in found.message
    assert [remedy.kind for remedy in found.remedies] == ["set-price", "accept"]
    assert found.remedies[0].fields == {"date": "2024-03-05", "id": "A", "value": likely}


def test_each_remedy_resolves_the_finding():
    [found] = findings([5.2, 523, 5.25])
    for remedy in found.remedies:
        assert findings([5.2, 523, 5.25], decisions=[taken(remedy)]) == []


def test_a_second_move_that_does_more_than_undo_the_first_is_flagged():
    assert [found.date.day for found in findings([100, 140, 80])] == [5, 6]


def test_a_spike_is_flagged_once_across_a_missing_close():
    assert [found.kind for found in findings([100, 140, _, 101])] == ["price_move", "missing_close"]


def test_a_close_that_a_decision_set_is_no_finding_but_the_next_is_judged_against_it():
    found = findings([100, 101, 102], decisions=[decision("set-price", "2024-03-05", id="A", value=1010)])
    assert brief(found) == [("price_move", "A", "03-06", "hold")]


def test_a_change_of_currency_explains_its_move():
    reference = "id,date,currency\nA,2024-03-01,GBp\nA,2024-03-05,GBP"
    fx = "date,base,quote,rate\n2024-03-04,GBP,USD,1.25\n2024-03-05,GBP,USD,1.26"
    assert findings([520, 5.23], reference=reference, fx=fx) == []


@pytest.mark.parametrize(
    ("closes", "action", "cause"),
    [
        ([100, 101], "2024-03-05,A,split,2", "adjusted already"),
        ([100, 99], "2024-03-05,A,special_dividend,,15", "adjusted already"),
        ([100, 50], "2024-03-05,A,split,0.5", "upside down"),
        ([72, 56], "2024-03-05,A,split,0.73", "spin-off booked as a split"),
    ],
)
def test_an_action_with_no_matching_move_holds(closes, action, cause):
    [found] = findings(closes, action)
    assert brief([found]) == [("action_without_move", "A", "03-05", "hold")]
    assert cause in found.message


def test_disregarding_the_action_resolves_it():
    [found] = findings([100, 101], "2024-03-05,A,split,2")
    assert findings([100, 101], "2024-03-05,A,split,2", decisions=[taken(found.remedies[0])]) == []


def test_an_action_on_a_day_without_a_close_is_judged_by_the_next_close():
    action, quiet = "2024-03-05,A,stock_dividend,0.2", 'missing_close = "off"'
    assert findings([120, _, 101], action, quiet) == []
    assert brief(findings([120, _, 121], action, quiet)) == [("action_without_move", "A", "03-06", "hold")]


def test_a_small_dividend_need_not_show_in_the_close():
    assert findings([100, 102], "2024-03-05,A,dividend,,3") == []


def test_without_that_check_an_unmatched_split_is_still_a_move():
    assert findings([100, 101], "2024-03-05,A,split,2", 'action_without_move = "off"')[0].kind == "price_move"


@pytest.mark.parametrize(
    "action",
    [
        "2024-03-05,A,dividend,,100",
        "2024-03-05,A,dividend,,60\n2024-03-05,A,special_dividend,,40",
        "2024-03-05,A,dividend,,50\n2024-03-05,A,split,2",
    ],
)
def test_a_dividend_at_the_price_holds(action):
    assert brief(findings([100, 99, 100], action)) == [("large_dividend", "A", "03-05", "hold")]


@pytest.mark.parametrize("close", [0, -1, np.inf])
def test_an_impossible_close_holds_once(close):
    data = market(prices=prices(A=[100, 101, _, 102], B=[10, 11, 10, 11]))
    data.store.series("prices", ["A"])["A"].values["close"][1] = close
    found = Product(data, 'missing_close = "off"').findings
    assert brief(found) == [("impossible_value", "A", "03-05", "hold")]


def test_what_is_not_held_is_not_checked():
    data = market(prices=prices(A=[100, 101, 500, _], B=[10, 11, 10, 11]))
    assert Product(data, leaves={"A": 2}).findings == []


def test_the_index_s_own_move_holds_above_its_limit():
    data = market(prices=prices(A=[100, 101, 102]))
    [found] = Product(data, level=[100, 110, 98]).findings
    assert brief([found]) == [("index_move", None, "03-06", "hold")]
    assert found.message == "P fell 10.91% on 2024-03-06, from 110 to 98; the limit is 10%."


def test_a_level_that_is_no_number_holds():
    found = Product(market(prices=prices(A=[100, 101, 102])), level=[100, np.nan, np.nan]).findings
    assert brief(found) == [("impossible_value", None, "03-05", "hold")]
