import pytest
from pytest import approx

import closemark
from tests.closemark.methods.hedge_fund.funds import (
    MONTHLY,
    ONE_STYLE,
    decided,
    found,
    index,
    levels,
    weights,
)


def test_a_month_takes_its_latest_final_nav_before_a_later_estimate():
    prices = (
        "date,id,close,status; 2024-01-10,A1,101,final; 2024-01-20,A1,102,final; 2024-01-31,A1,109,estimate; "
        "2024-02-09,A1,103,estimate; 2024-02-16,A1,104,estimate"
    )
    assert levels(index({"A1": [100]}, prices=prices, through="2024-02-29")) == approx([100, 102, 104])


def test_a_missing_nav_is_carried_and_holds_in_the_third_month():
    result = index({"A1": [100, None, None, None, 120], "A2": [100] * 5})
    assert levels(result) == approx([100, 100, 100, 100, 110])
    assert [outcome for _, _, outcome in found(result, "carried_nav")] == ["warn", "warn", "hold"]
    assert result.table("fallbacks").rows()[0][:4] == ("2024-01-31", "prices", "A1", "2023-12-31")


def test_a_nav_of_zero_is_left_unused_and_holds():
    result = index({"A1": [100, 0, 110], "A2": [100] * 3})
    assert levels(result) == approx([100, 100, 105])
    assert found(result, "impossible_value") == [("2024-01-31", "A1", "hold")]


@pytest.mark.parametrize(("amount", "level"), [("", 50), ("80", 90)])
def test_a_defunct_fund_counts_at_zero_or_its_amount_and_never_returns(amount, level):
    events = f"date,id,type,amount; 2024-01-15,A1,defunct,{amount}"
    result = index({"A1": [100, 100, 100], "A2": [100, 100, 110]}, ONE_STYLE + MONTHLY, events=events)
    assert levels(result) == approx([100, level, level * 1.1])
    assert weights(result, "2024-02-29") == {"A2": 1}
    assert not found(result, "impossible_value")


def test_a_fund_is_removed_by_decision_at_its_price():
    remove = decided("remove", "2024-01-20", id="A1", value=60)
    assert levels(index({"A1": [100] * 3, "A2": [100, 100, 110]}, decisions=[remove])) == approx([100, 80, 88])


def test_a_distribution_counts_as_return_per_share_after_a_split():
    actions = "date,id,type,ratio,amount; 2024-01-15,A1,dividend,,1; 2024-01-15,A1,split,2,"
    assert levels(index({"A1": [100, 49, 53.9]}, actions=actions)) == approx([100, 100, 110])


def test_a_distribution_after_the_date_of_a_nav_counts_in_the_next_month():
    prices, actions = "date,id,close; 2024-01-29,A1,100", "date,id,type,amount; 2024-01-31,A1,dividend,5"
    assert levels(index({"A1": [100, None, 95]}, prices=prices, actions=actions)) == approx([100, 100, 100])


def test_a_carried_nav_is_cut_by_a_distribution_without_a_loss():
    actions = "date,id,type,amount; 2024-01-15,A1,dividend,20"
    result = index({"A1": [100, None, None, 88], "A2": [100] * 4}, actions=actions)
    assert levels(result) == approx([100, 100, 100, 105])


def test_a_fund_in_another_currency_is_converted_at_each_month_end():
    fx = "date,base,quote,rate; 2023-12-29,EUR,USD,1.0; 2024-01-31,EUR,USD,1.2"
    result = index({"A1": [100, 110], "A2": [100, 100]}, fx=fx, reference="id,currency; A1,EUR")
    assert levels(result) == approx([100, 50 * 1.1 * 1.2 + 50])


def test_a_missing_fx_rate_is_refused():
    with pytest.raises(closemark.CalculationError, match="no FX rate EUR/USD on or before 2023-12-31"):
        index({"A1": [100, 110]}, reference="id,currency; A1,EUR")


def test_corrections_with_the_id_of_the_index_add_to_the_return():
    events = (
        "date,id,type,amount; 2024-01-10,HF,correction,0.003; 2024-01-31,HF,correction,-0.001; "
        "2024-01-31,OTHER,correction,0.5"
    )
    assert levels(index({"A1": [100, 110, 121]}, events=events)) == approx([100, 110.2, 110.2 * 1.1])


@pytest.mark.parametrize(
    ("event", "message"),
    [("HF,correction,5", "needs an amount"), ("A1,defunct,-1", "Correct that"), ("A1,defunct,", "worth nothing")],
)
def test_an_event_that_gives_no_level_is_refused(event, message):
    with pytest.raises(closemark.CalculationError, match=message):
        index({"A1": [100, 110]}, events=f"date,id,type,amount; 2024-01-10,{event}")


def test_an_action_that_funds_do_not_know_holds():
    result = index({"A1": [100, 100]}, actions="date,id,type,ratio,price; 2024-01-15,A1,rights,1,50")
    assert found(result, "unapplied") == [("2024-01-15", "A1", "hold")]


GATED = {f"A{number}": [100] * 4 for number in range(10)}


@pytest.mark.parametrize(
    ("types", "halted"),
    [(["gate", "gate", "redemptions_suspended"], True), (["gate", "gate"], False), (["nav_suspended"], True)],
)
def test_a_month_has_no_value_from_30_per_cent_gated_or_10_per_cent_suspended(types, halted):
    events = "date,id,type,until; " + "; ".join(f"2024-02-05,A{n},{kind},2024-03-10" for n, kind in enumerate(types))
    result = index(GATED | {"A9": [100, 100, 100, 120]}, events=events)
    assert levels(result) == approx([100, 100, 102] if halted else [100, 100, 100, 102])
    assert found(result, "halted") == [("2024-02-29", None, "hold")] * halted
