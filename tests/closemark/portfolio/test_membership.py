import numpy as np
import pytest

import closemark
from closemark.portfolio.membership import (
    MembershipChanges,
    first_removals,
    substituted_columns,
    substitutions_as_decided,
    substitutions_by_date,
)
from tests.closemark.methods.divisor.small import COLUMNS, decision, frame

DAYS = np.array(["2024-01-04", "2024-01-05", "2024-01-08"], "datetime64[D]")  # Thursday, Friday, Monday


def market(actions=(), decisions=()):
    rows = frame("\n".join([COLUMNS["actions"], *actions])) if actions else None
    return closemark.MarketData.of(closemark.MarketData(actions=rows, decisions=decisions).store, "X")


def changes(actions=(), decisions=()):
    data = market(actions, decisions)
    return MembershipChanges(DAYS, data.actions.of(list("ABCD")), substitutions_by_date(data))


def substitute(date, old, new):
    return decision("substitute", date, id=old, other_id=new)


def test_a_change_dated_on_a_day_off_counts_on_the_next_and_a_later_one_not_yet():
    decisions = [substitute("2024-01-04", "B", "C"), substitute("2024-01-09", "C", "D")]
    assert changes(["2024-01-06,A,delisting", "2024-01-05,A,split,2"], decisions).rows == {0, 2}


@pytest.mark.parametrize(
    ("action", "is_merger", "buyer"),
    [("merger,0.5,3,,B", True, "B"), ("merger,,30,,B", True, None), ("insolvency,,,0", False, None)],
)
def test_only_a_merger_paid_in_stock_has_a_buyer_that_gains_shares(action, is_merger, buyer):
    [departure] = changes([f"2024-01-05,A,{action}"]).departures(1, lambda _: True)
    assert (departure.id, departure.is_merger, departure.buyer) == ("A", is_merger, buyer)


def test_members_depart_by_action_or_decision_and_others_do_not():
    planned = changes(["2024-01-05,A,delisting", "2024-01-05,B,delisting"], [decision("remove", "2024-01-05", id="C")])
    assert [one.id for one in planned.departures(1, {"A", "C", "D"}.__contains__)] == ["A", "C"]


def test_each_change_sees_the_members_that_those_before_it_left():
    decisions = [substitute("2024-01-05", old, new) for old, new in ("AB", "BC", "AD")]
    planned, members = changes(["2024-01-05,A,delisting", "2024-01-05,C,delisting"], decisions), {"A"}
    for substitution in planned.substitutions(1, members.__contains__):
        members ^= {substitution.old, substitution.new}
    assert members == {"C"}
    assert planned.without_effect == [decisions[2]]
    assert [one.id for one in planned.departures(1, members.__contains__)] == ["C"]


def test_a_review_takes_the_substitutions_dated_by_its_day_in_the_order_of_their_dates():
    terms = ("2024-01-05", "B", "C"), ("2024-01-04", "A", "B"), ("2024-01-04", "Z", "A"), ("2024-01-08", "C", "A")
    data = market(decisions=[substitute(*one) for one in terms])
    assert [one.old for one in substitutions_as_decided(data)] == ["B", "A", "Z", "C"]
    assert substituted_columns(data, {"A": 0, "B": 1, "C": 2}, DAYS[1]) == [(0, 1), (1, 2)]


def test_an_instrument_leaves_by_its_earliest_removal():
    data = market(["2024-01-08,A,delisting", "2024-01-05,A,insolvency", "2024-01-04,B,split,2"])
    removals = first_removals(data.actions.of(["A", "B"]))
    assert {name: action.type for name, action in removals.items()} == {"A": "insolvency"}
