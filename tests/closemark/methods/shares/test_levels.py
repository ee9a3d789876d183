import pytest
from pytest import approx

from closemark.errors import CalculationError
from tests.closemark.methods.shares.baskets import (
    DAYS,
    HALVES,
    ON_THURSDAYS,
    action,
    closes,
    define,
    found,
    frame,
    levels,
    run,
    shares,
    weights,
)

UNFUNDED = 'component = [{ id = "A", weight = 1 }, { id = "F", weight = "50%", funded = false }]\n'
DAILY = 'rebalance = { day = "daily" }\n'


@pytest.mark.parametrize(("schedule", "last"), [("", 110.5), (DAILY, 105 * 1.05)])
def test_a_rebalance_restores_the_weights(schedule, last):
    assert levels(run(HALVES + schedule, closes(A=[100, 110, 121], B=[10, 10, 10]))) == approx([100, 105, last])


def test_the_base_level_is_exact_although_the_shares_are_rounded():
    result = run(HALVES + "share_decimals = 2", closes(A=[30, 30], B=[400, 400]))
    assert shares(result, 1) == {"A": 1.67, "B": 0.13}  # 0.125 goes away from zero
    assert levels(result) == [100, approx(1.67 * 30 + 0.13 * 400)]


def test_pence_are_converted_at_each_days_rate():
    fx = frame(f"date,base,quote,rate\n{DAYS[0]},GBP,USD,1.25\n{DAYS[1]},GBP,USD,1.5")
    result = run(HALVES, closes(A=[200, 220], B=[10, 10]), fx=fx, reference=frame("id,currency\nA,GBp"))
    assert levels(result) == approx([100, 50 / 2.5 * 2.2 * 1.5 + 50])


def test_a_missing_close_is_the_last_one_and_is_recorded():
    result = run(HALVES, closes(A=[100, None, 120], B=[10, 11, 11]))
    assert levels(result) == approx([100, 105, 115])
    assert [row[:4] for row in result.table("fallbacks").rows()] == [(DAYS[1], "prices", "A", DAYS[0])]


def test_an_amendment_rebalances_at_the_close_before_it():
    amendment = f'[[amendment]]\nfrom = {DAYS[2]}\ncomponent = [{{ id = "B", weight = 1 }}]'
    result = run(HALVES + amendment, closes(A=[100, 120], B=[10, 10, 11]))
    assert levels(result) == approx([100, 110, 121])
    assert weights(result, 1) == {"B": 1}


def test_an_amendment_of_the_return_type_brings_no_rebalance():
    amendment = f'[[amendment]]\nfrom = {DAYS[2]}\nreturn_type = "price"'
    dividends = action(1, "A", "dividend", amount=20), action(2, "A", "dividend", amount=8)
    result = run(HALVES + amendment, closes(A=[100, 80, 72], B=[10] * 3), *dividends)
    assert levels(result) == approx([100, 100, 95])
    assert result.weights["date"].nunique() == 1


def test_an_unfunded_component_adds_its_gain_since_the_last_rebalance():
    result = run(UNFUNDED + ON_THURSDAYS, closes(A=[10] * 5, F=[100, 104, 98, 110, 121]))
    assert levels(result) == approx([100, 102, 99, 105, 105 * 1.05])
    assert weights(result, 3) == approx({"A": 1, "F": 0.5})


def test_only_an_unfunded_components_gain_is_converted():
    fx = frame(f"date,base,quote,rate\n{DAYS[0]},EUR,USD,1\n{DAYS[1]},EUR,USD,1.2")
    result = run(UNFUNDED, closes(A=[10, 10], F=[100, 110]), fx=fx, reference=frame("id,currency\nF,EUR"))
    assert levels(result) == approx([100, 100 + 0.5 * 10 * 1.2])


def test_a_split_leaves_an_unfunded_components_gain_as_it_is():
    result = run(UNFUNDED, closes(A=[10] * 3, F=[100, 110, 55]), action(2, "F", "split", ratio=2))
    assert levels(result) == approx([100, 105, 105])


def test_a_removed_unfunded_component_leaves_its_gain_with_the_funded_members():
    result = run(UNFUNDED + ON_THURSDAYS, closes(A=[10, 10, 20, 20], F=[100, 110]), action(1, "F", "delisting"))
    assert levels(result) == approx([100, 105, 210, 210])
    assert weights(result, 3) == {"A": 1}


def test_a_back_test_is_a_run_of_its_own_scaled_to_the_base_date():
    result = run(HALVES + f"start_date = {DAYS[0]}", closes(A=[100, 120, 150, 165], B=[10] * 4), base=2)
    assert levels(result) == approx([100 / 1.25, 110 / 1.25, 100, 105])
    assert levels(result)[2] == 100


def test_a_date_within_the_back_test_gives_the_same_levels_also_through_another_product():
    part = define('component = [{ id = "P", weight = 1 }]', name="A")
    keys, prices = HALVES + f"start_date = {DAYS[0]}", closes(P=[100, 120, 150, 165], B=[10] * 4)
    early = run(keys, prices, base=2, parts=[part], through=1)
    assert levels(early) == approx([80, 88])
    assert early.weights["date"].nunique() == 1
    assert early.usage.holdings[0].held.shape == (2, 2)


def test_a_back_test_needs_the_data_of_the_base_date():
    with pytest.raises(CalculationError, match=f"scaled to its base date, {DAYS[3]}, but the data ends on {DAYS[1]}"):
        run(HALVES + f"start_date = {DAYS[0]}", closes(A=[100, 120], B=[10, 10]), base=3)


def test_selected_members_meet_their_weights_at_the_rebalance_days_closes():
    keys = 'selection = { top = 2 }\nrebalance = { day = "thursday", reference = "1 trading day before" }'
    prices = closes(A=[30, 30, 30, 60, 66], B=[20, 20, 5, 5, 5], C=[10] * 5)
    result = run(keys, prices, reference=frame("id,shares\nA,1\nB,1\nC,1"))
    assert weights(result, 0) == approx({"A": 0.6, "B": 0.4})
    assert weights(result, 3) == approx({"A": 0.75, "C": 0.25})
    assert levels(result)[3:] == approx([130, 130 * 1.075])


def test_shares_that_round_away_are_reported():
    result = run(HALVES + "share_decimals = 0", closes(A=[10, 10], B=[500, 500]))
    assert found(result) == [("shares_rounded_away", "warn", 0, "B")]


@pytest.mark.parametrize(
    ("keys", "prices", "message"),
    [
        (HALVES, closes(A=[1, 1], B=[None, 1]), "B has no close on or before 2024-01-01"),
        (HALVES + DAILY, closes(A=[1, 0], B=[1, 1]), "Shares of A cannot be set on 2024-01-02, at a close of 0"),
        (HALVES + "share_decimals = 0", closes(A=[500], B=[500]), "All shares of X round to 0"),
        (HALVES + 'calendar = "XNYS"', closes(A=[1, 1], B=[1, 1]), "base_date .2024-01-01. is no calculation day"),
        (UNFUNDED.replace("50", "900") + DAILY, closes(A=[1, 1], F=[10, 5]), "on 2024-01-02 would be -350"),
    ],
)
def test_what_gives_no_number_is_refused(keys, prices, message):
    with pytest.raises(CalculationError, match=message):
        run(keys, prices)


def test_a_missing_fx_rate_is_refused():
    with pytest.raises(CalculationError, match="no FX rate EUR/USD on or before 2024-01-01"):
        run(HALVES, closes(A=[1], B=[1]), reference=frame("id,currency\nA,EUR"))


def test_a_funded_component_may_be_short():
    keys = 'component = [{ id = "A", weight = "130%" }, { id = "B", weight = "-30%" }]'
    assert levels(run(keys, closes(A=[10, 11], B=[10, 12]))) == approx([100, 13 * 11 - 3 * 12])


def test_stand_ins_are_held_by_date_in_whichever_order_they_are_listed():
    history = f'[{{ id = "Q", until = {DAYS[2]} }}, {{ id = "P", until = {DAYS[1]} }}]'
    prices = closes(P=[10, 11, 99, 99], Q=[99, 10, 12, 99], A=[99, 99, 10, 15])
    result = run(f'component = [{{ id = "A", weight = 1, history = {history} }}]', prices)
    assert levels(result) == approx([100, 110, 110 * 1.2, 110 * 1.2 * 1.5])


def test_an_amendment_can_put_components_in_place_of_a_selection():
    keys = 'selection.universe = ["A"]\nweighting.scheme = "equal"\n'
    keys += f"[[amendment]]\nfrom = {DAYS[2]}\nselection = false\nweighting = false\n{HALVES}"
    assert levels(run(keys, closes(A=[10, 11, 11], B=[10, 10, 12]))) == approx([100, 110, 55 + 55 * 1.2])


def test_a_coming_rebalance_does_not_hold_todays_level():
    keys = 'selection.top = 3\nchecks.too_few_members = "hold"\n'
    keys += 'rebalance = { day = "thursday", reference = "2 trading days before" }'
    result = run(keys, closes(A=[10, 10], B=[10, 10]), reference=frame("id,shares\nA,1\nB,1"))
    assert [(one.kind, one.outcome) for one in result.findings if str(one.date) == DAYS[1]] == [
        ("rebalance_at_risk", "warn")
    ]
