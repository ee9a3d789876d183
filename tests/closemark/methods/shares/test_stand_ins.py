import pytest
from pytest import approx

from tests.closemark.methods.shares.baskets import (
    DAYS,
    ON_THURSDAYS,
    action,
    closes,
    define,
    found,
    levels,
    run,
    shares,
    weights,
)


def with_history(*stand_ins, rest=""):
    history = ", ".join(f'{{ id = "{name}", until = {until} }}' for name, until in stand_ins)
    return (
        f'component = [{{ id = "A", weight = "50%", history = [{history}] }}, {{ id = "B", weight = "50%" }}{rest}]\n'
    )


def test_stand_ins_are_swapped_value_for_value_in_turn():
    prices = closes(OLD=[10, 12, 1, 1], MID=[1, 40, 50, 1], A=[1, 1, 5, 6], B=[10] * 4)
    assert levels(run(with_history(("OLD", DAYS[1]), ("MID", DAYS[2])), prices)) == approx([100, 110, 125, 140])


def test_a_stand_in_is_kept_until_its_successor_has_a_close():
    keys, prices = (
        with_history(("OLD", DAYS[1])),
        closes(OLD=[10, 10, 12, 14, 1], A=[None, None, None, 7, 8], B=[1] * 5),
    )
    result = run(keys, prices)
    assert levels(result) == approx([100, 100, 110, 120, 130])
    assert found(result) == [("stand_in_kept", "warn", 1, "A")]


def test_a_stand_in_that_ends_on_a_weekend_is_swapped_on_the_friday():
    result = run(with_history(("OLD", "2024-01-06")), closes(OLD=[10] * 5, A=[5] * 5 + [6], B=[1] * 6))
    assert levels(result)[5] == approx(110)


def test_a_rebalance_on_the_last_day_of_a_stand_in_buys_the_component():
    result = run(with_history(("OLD", DAYS[3])) + ON_THURSDAYS, closes(OLD=[10] * 4, A=[5] * 4, B=[1] * 4))
    assert (set(weights(result, 0)), set(weights(result, 3))) == ({"OLD", "B"}, {"A", "B"})


def test_another_component_can_stand_in():
    result = run(with_history(("B", DAYS[1])), closes(A=[None, 3, 6], B=[10, 12, 12]))
    assert levels(result) == approx([100, 120, 180])
    assert (weights(result, 0), shares(result, 1)) == ({"B": 1}, {"B": 10})


def test_a_stand_in_that_is_delisted_on_its_last_day_is_still_swapped():
    prices = closes(OLD=[10, 10], A=[5, 5, 6], B=[1] * 3)
    assert levels(run(with_history(("OLD", DAYS[1])), prices, action(1, "OLD", "delisting")))[2] == approx(110)


def test_an_unfunded_component_takes_its_gain_through_a_swap():
    unfunded = f'{{ id = "F", weight = 1, funded = false, history = [{{ id = "OLD", until = {DAYS[1]} }}] }}'
    result = run(
        f'component = [{{ id = "A", weight = 1 }}, {unfunded}]', closes(A=[1] * 4, OLD=[50, 55], F=[1, 20, 20, 22])
    )
    assert levels(result) == approx([100, 110, 110, 121])


@pytest.mark.parametrize("stand_in_days", [2, 9])
def test_a_stand_in_neither_holds_the_basket_back_nor_carries_it_on(stand_in_days):
    part = define('component = [{ id = "P", weight = 1 }]', name="OLD")
    prices = closes(P=[10] * stand_in_days, A=[5] * 4, B=[1] * 4)
    assert len(run(with_history(("OLD", DAYS[1])), prices, parts=[part]).days) == 4
