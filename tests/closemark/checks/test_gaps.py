import numpy as np
import pytest

from closemark.base.arrays import LATEST
from closemark.checks import at_cutoff
from closemark.market.product_levels import ProductLevels
from closemark.market.series import CALCULATED, Series
from tests.closemark.checks.product import DAYS, Product, _, brief, drifting, prices, taken
from tests.closemark.inputs import decision, market


@pytest.mark.parametrize(("weight", "then"), [(0.10, "warn"), (0.11, "hold")])
def test_a_missing_close_waits_then_warns_or_holds_by_its_weight(weight, then):
    data = market(prices=prices(A=[50, _, 51], B=drifting(3)))
    [found] = Product(data, weights_by_id={"A": weight, "B": 1 - weight}).findings
    assert brief([found]) == [("missing_close", "A", "03-05", "wait")]
    assert (found.value, found.limit, at_cutoff(found).outcome) == (weight, 0.10, then)
    assert "Its last close is 50, of 2024-03-04." in found.message


def test_the_weights_of_a_day_s_missing_closes_add_up_until_one_is_accepted():
    closes, weights = prices(A=[50, _], B=[50, _], C=drifting(2)), {"A": 0.06, "B": -0.06, "C": 1.0}
    assert [one.at_cutoff for one in Product(market(prices=closes), "", weights).findings] == ["hold", "hold"]
    data = market(prices=closes, decisions=[decision("accept", "2024-03-05", id="A")])
    assert [(one.id, one.at_cutoff) for one in Product(data, "", weights).findings] == [("B", "warn")]


def test_days_running_make_one_finding_and_accepting_the_first_leaves_the_rest():
    closes = prices(A=[50, _, _, _, 51], B=drifting(5))
    [found] = Product(market(prices=closes)).findings
    assert "on 3 days from 2024-03-05 to 2024-03-07" in found.message
    assert Product(market(prices=closes, decisions=[taken(found.remedies[1])])).findings == []
    rest = Product(market(prices=closes, decisions=[decision("accept", "2024-03-05")])).findings
    assert brief(rest) == [("missing_close", "A", "03-06", "wait")]


def test_an_incomplete_file_is_one_finding():
    closes = prices(**{name: [50, _] for name in "ABCDEF"}, G=drifting(2))
    [found] = Product(market(prices=closes)).findings
    assert (found.id, found.value, found.at_cutoff) == (None, pytest.approx(6 / 7), "hold")
    assert found.message.startswith("6 members (A, B, C, D, E and others) have no close on 2024-03-05")
    assert Product(market(prices=closes, decisions=[taken(found.remedies[1])])).findings == []


def test_a_frozen_nav_is_stale_where_the_method_reports_gaps_itself():
    found = Product(market(prices=prices(A=[50, 50, _, 50, 50, 50, 50])), daily=False).findings
    assert brief(found) == [("stale_close", "A", "03-12", "warn")]


def test_an_exchange_s_holiday_is_no_finding():
    # London is shut on Good Friday and Easter Monday, New York on Good Friday alone.
    easter = [*drifting(19), _, _, 102]
    data = market(prices=prices(GB=easter, US=easter, X=drifting(22)), reference="id,country\nGB,GB\nUS,US")
    assert brief(Product(data).findings) == [("missing_close", "US", "04-01", "wait")]


def test_a_day_on_which_no_member_has_a_close_is_no_data():
    closes = prices(A=[50, _, 51], B=[70, _, 71])
    [found] = Product(market(prices=closes)).findings
    assert (brief([found]), found.at_cutoff) == ([("no_data", None, "03-05", "wait")], "hold")
    for remedy in found.remedies:
        assert Product(market(prices=closes, decisions=[taken(remedy)])).findings == []


def test_a_day_on_which_every_exchange_is_shut_is_no_finding():
    data = market(prices=prices(A=[*drifting(19), _, 102]), reference="id,exchange\nA,XNYS")
    assert Product(data).findings == []


@pytest.mark.parametrize(
    ("complete", "expected"), [(DAYS[3], []), (LATEST, [("missing_close", "SUB", "03-07", "wait")])]
)
def test_another_product_lacks_a_level_only_once_it_has_ended(complete, expected):
    levels = Series(DAYS[[0, 2]], {"close": np.array([100.0, 150.0])}, np.full(2, CALCULATED))
    data = market(prices=prices(A=drifting(4)), products={"SUB": ProductLevels({"level": levels}, "USD", complete)})
    assert brief(Product(data, weights_by_id={"A": 0.5, "SUB": 0.5}).findings) == expected


def test_closes_that_are_not_due_daily_have_no_gaps():
    assert Product(market(prices=prices(A=[50, *[_] * 8, 51])), daily=False).findings == []


def flat(count, settings="", decisions=()):
    return Product(market(prices=prices(A=[50] * count, B=drifting(count)), decisions=decisions), settings)


def test_an_unchanged_close_warns_at_5_days_and_holds_at_20():
    assert flat(5).findings == []
    found = flat(40).findings
    assert brief(found) == [("stale_close", "A", "03-11", "warn"), ("stale_close", "A", "04-01", "hold")]
    assert [(one.value, one.limit) for one in found] == [(5, 5), (20, 20)]


def test_daily_runs_warn_once_and_hold_on_every_day_from_the_20th():
    outcomes = [[one.outcome for one in flat(day + 1).since(DAYS[day - 1], 1)] for day in range(1, 24)]
    assert outcomes == [[]] * 4 + [["warn"]] + [[]] * 14 + [["hold"]] * 4


def test_missing_and_unchanged_days_count_together_and_a_move_starts_again():
    data = market(prices=prices(A=[50, 50, _, 50, _, 50, 51, 51, 51, 51, 51], B=drifting(11)))
    assert brief(Product(data, 'missing_close = "off"').findings) == [("stale_close", "A", "03-11", "warn")]


def test_holidays_do_not_count_towards_staleness():
    closes = [*drifting(17), 101.6, 101.6, _, _, 101.6, 101.6, 101.6]
    data = market(prices=prices(A=closes, B=drifting(24)), reference="id,exchange\nA,XLON")
    assert brief(Product(data).findings) == [("stale_close", "A", "04-04", "warn")]


def test_a_series_that_rightly_stands_still_can_be_excepted_or_accepted_for_a_time():
    assert flat(40, 'stale_close = { except = ["A"] }').findings == []
    accepted = decision("accept", "2024-03-04", until="2024-04-10", id="A", finding="stale_close", known=0)
    assert brief(flat(40, decisions=[accepted]).findings) == [("stale_close", "A", "04-11", "hold")]


def test_staleness_can_hold_from_its_first_limit():
    found = flat(10, 'stale_close = { limit = 2, outcome = "hold" }').findings
    assert brief(found) == [("stale_close", "A", "03-06", "hold")]
