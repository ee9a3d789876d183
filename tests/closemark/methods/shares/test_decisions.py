import pytest
from pytest import approx

from tests.closemark.methods.shares.baskets import (
    DAYS,
    HALVES,
    ON_THURSDAYS,
    closes,
    decision,
    found,
    frame,
    levels,
    run,
    shares,
    weights,
)

FLAT = closes(A=[10] * 10, B=[10] * 10, C=[20] * 10)
SELECTED_ON_TUESDAYS = 'rebalance = { day = "thursday", reference = "2 trading days before" }\n'  # days 1, 6, ...
OWNED = HALVES + SELECTED_ON_TUESDAYS + 'weights_from = "target"\n'


def delivered(day, a, b):
    return frame(f"id,date,target\nA,{DAYS[day]},{a}\nB,{DAYS[day]},{b}")


def test_rebalances_are_postponed_and_ordered():
    decisions = [decision("postpone-rebalance", 3, to=DAYS[5]), decision("special-rebalance", 1)]
    result = run(HALVES + ON_THURSDAYS, FLAT, decisions=decisions)
    assert [str(day) for day in result.usage.rebalance_days] == [DAYS[0], DAYS[1], DAYS[5], DAYS[8]]


def test_a_substitute_takes_over_the_value_and_later_the_weight():
    prices, swap = closes(A=[10, 12], B=[10] * 4, C=[None, 20, 30, 30]), decision("substitute", 1, id="A", other_id="C")
    result = run(HALVES + ON_THURSDAYS, prices, decisions=[swap])
    assert shares(result, 2) == approx({"B": 5, "C": 3})
    assert levels(result) == approx([100, 110, 140, 140])
    assert weights(result, 3) == approx({"B": 0.5, "C": 0.5})


@pytest.mark.parametrize("idle", [decision("substitute", 1, id="Z", other_id="C"), decision("remove", 1, id="Z")])
def test_a_decision_about_a_stranger_is_reported(idle):
    assert found(run(HALVES, FLAT, decisions=[idle])) == [("decision_without_effect", "warn", 1, "Z")]


def test_decided_weights_hold_from_the_next_rebalance_on():
    result = run(OWNED, FLAT, decisions=[decision("set-weights", 2, weights={"A": "70%", "B": "30%"})])
    assert [weights(result, day)["A"] for day in (0, 3, 8)] == approx([0.5, 0.7, 0.7])


def test_a_funded_component_that_a_decision_leaves_out_gets_nothing():
    assert weights(run(OWNED, FLAT, decisions=[decision("set-weights", 2, weights={"A": 1})]), 3) == {"A": 1}


@pytest.mark.parametrize(("day", "expected"), [(1, [0.5, 0.7, 0.7]), (2, [0.5, 0.5, 0.7])])
def test_delivered_weights_are_read_on_the_selection_day(day, expected):
    result = run(OWNED, FLAT, reference=delivered(day, "70%", 0.3))
    assert [weights(result, day)["A"] for day in (0, 3, 8)] == approx(expected)


@pytest.mark.parametrize(
    ("a", "fault"), [(0.6, "sum to 90%"), ("most", "weight of A is no proportion"), (-0.1, "below zero")]
)
def test_weights_that_cannot_be_used_hold_the_run_from_the_selection_day(a, fault):
    early = run(OWNED, FLAT, reference=delivered(1, a, 0.3), through=1)
    assert found(early) == [("owner_weights", "hold", 1, None)]
    assert fault in early.own_findings[0].message
    assert weights(run(OWNED, FLAT, reference=delivered(1, a, 0.3)), 3) == {"A": 0.5, "B": 0.5}


def test_a_decision_mends_delivered_weights():
    mend = decision("set-weights", 1, weights={"A": 0.7, "B": 0.3})
    result = run(OWNED, FLAT, reference=delivered(1, 0.6, 0.3), decisions=[mend])
    assert (found(result), weights(result, 3)["A"]) == ([], approx(0.7))


def test_a_decision_cannot_add_a_component():
    result = run(OWNED, FLAT, decisions=[decision("set-weights", 1, weights={"A": 0.5, "C": 0.5})])
    assert '"C" is no component' in result.own_findings[0].message


def test_an_amendment_of_the_components_ends_the_owners_weights():
    amendment = (
        f'[[amendment]]\nfrom = {DAYS[6]}\ncomponent = [{{ id = "A", weight = 0.1 }}, {{ id = "B", weight = 0.9 }}]'
    )
    result = run(OWNED + amendment, FLAT, reference=delivered(1, 0.7, 0.3))
    assert [weights(result, day)["A"] for day in (3, 5, 8)] == approx([0.7, 0.1, 0.1])


def test_new_weights_are_announced_and_unchanged_ones_are_not():
    assert run(OWNED, FLAT, through=1).announcements() == []
    [first] = run(OWNED, FLAT, reference=delivered(1, 0.7, 0.3), through=1).announcements()
    [again] = run(OWNED, FLAT, reference=delivered(1, 0.7, 0.3), through=3).announcements()
    [other] = run(OWNED, FLAT, reference=delivered(1, 0.8, 0.2), through=1).announcements()
    assert "A from 50% to 70%; B from 50% to 30%" in first.text
    assert first.key == again.key != other.key


@pytest.mark.parametrize(
    ("assets", "volume", "seen"), [(100, 10, []), (99, 10, [99]), (100, 9, [27]), ("", None, [None, None])]
)
def test_an_etf_is_tested_on_the_selection_day(assets, volume, seen):
    keys = HALVES.replace('"A",', '"A", etf = true,') + SELECTED_ON_TUESDAYS
    keys += "eligibility = { min_assets = 100, min_volume = 30, days = 5 }"  # Friday to Tuesday: three rows
    result = run(keys, FLAT.assign(volume=volume), reference=frame(f"id,assets\nA,{assets}\nB,1"), through=6)
    assert [one.value for one in result.own_findings if str(one.date) == DAYS[6]] == seen
    assert {one.id for one in result.own_findings} == {"A"}


def test_a_stand_in_for_an_etf_is_not_tested():
    keys = HALVES.replace('"A",', f'"A", etf = true, history = [{{ id = "C", until = {DAYS[5]} }}],') + ON_THURSDAYS
    result = run(keys + "eligibility = { min_assets = 100 }", FLAT)
    assert found(result) == [("etf_eligibility", "warn", 8, "A")]
