import pytest
from pytest import approx

from closemark.errors import CalculationError
from tests.closemark.methods.shares.baskets import (
    HALVES,
    ON_THURSDAYS,
    action,
    closes,
    decision,
    found,
    frame,
    levels,
    run,
    shares,
    weights,
)

THREE = 'component = [{ id = "A", weight = "50%" }, { id = "B", weight = "30%" }, { id = "C", weight = "20%" }]\n'
NET = 'return_type = "net"\nwithholding = { US = "25%" }\n'


@pytest.mark.parametrize(("keys", "cash"), [("", 12), (NET, 9), ('return_type = "price"', 8)])
def test_dividends_buy_more_shares(keys, cash):
    paid = action(1, "A", "dividend", amount=4), action(1, "A", "special_dividend", amount=8)
    result = run(HALVES + keys, closes(A=[100, 88], B=[10, 10]), *paid, reference=frame("id,country\nA,US"))
    assert shares(result, 1)["A"] == approx(0.5 * 100 / (100 - cash))


@pytest.mark.parametrize(("kind", "level"), [("gross", 100), ("price", 99)])
def test_a_dividend_is_per_share_after_the_days_split(kind, level):
    actions = action(1, "A", "dividend", amount=1), action(1, "A", "split", ratio=2)
    assert levels(run(HALVES + f'return_type = "{kind}"', closes(A=[100, 49], B=[1, 1]), *actions))[1] == approx(level)


def test_shares_are_rounded_once_after_all_of_a_days_actions():
    actions = action(1, "A", "stock_dividend", ratio=0.08), action(1, "A", "split", ratio=10)
    result = run(HALVES + "share_decimals = 1", closes(A=[100, 9], B=[10, 10]), *actions)
    assert shares(result, 1)["A"] == 5.4


@pytest.mark.parametrize(("price", "right"), [(60, (100 - 60 - 5) / 5), (0, 95 / 5), (96, 0)])
def test_rights_count_only_where_they_are_worth_something(price, right):
    result = run(HALVES, closes(A=[100, 90], B=[1, 1]), action(1, "A", "rights", ratio=0.25, price=price, amount=5))
    assert shares(result, 1)["A"] == approx(0.5 * 100 / (100 - right))


def test_an_action_on_the_base_date_is_already_in_its_close():
    assert levels(run(HALVES, closes(A=[50, 50], B=[1, 1]), action(0, "A", "split", ratio=2))) == [100, 100]


def test_a_dividend_that_the_close_cannot_pay_is_left_out_and_holds_the_run():
    result = run(HALVES, closes(A=[10, 10], B=[1, 1]), action(1, "A", "dividend", amount=10))
    assert levels(result) == [100, 100]
    assert ("large_dividend", "hold") in [(one.kind, one.outcome) for one in result.findings]


def test_a_tax_rate_is_needed_only_for_what_is_held():
    prices, countries = closes(A=[10, 10], B=[10, 10, 9]), frame("id,country\nA,FR\nB,US")
    late = action(1, "A", "delisting"), action(2, "A", "dividend", amount=1)
    assert levels(run(HALVES + NET, prices, *late, reference=countries)) == approx([100, 100, 90])
    with pytest.raises(CalculationError, match="no rate for its country, FR"):
        run(HALVES + NET, prices, action(1, "A", "dividend", amount=1), reference=countries)


def test_a_spun_off_company_stays_until_the_next_rebalance():
    prices = closes(A=[100, 80, 80, 80, 80], B=[10] * 5, S=[None, 40, 60, 60, 1])
    result = run(HALVES + ON_THURSDAYS, prices, action(1, "A", "spin_off", ratio=0.5, other_id="S"))
    assert levels(result) == approx([100, 100, 105, 105, 105])
    assert (shares(result, 3)["S"], set(shares(result, 4))) == (0.25, {"A", "B"})


@pytest.mark.parametrize(
    ("price", "level", "findings"), [(40, 100, []), (None, 90, [("spin_off_without_price", "hold", 1, "S")])]
)
def test_a_new_company_that_does_not_trade_yet(price, level, findings):
    result = run(
        HALVES, closes(A=[100, 80], B=[1, 1]), action(1, "A", "spin_off", ratio=0.5, other_id="S", price=price)
    )
    assert (levels(result)[1], found(result)) == (approx(level), findings)


def test_a_buyer_gains_its_shares_before_the_cash_is_spread():
    merger = action(1, "C", "merger", other_id="B", ratio=0.5, amount=7)
    result = run(THREE, closes(A=[10] * 3, B=[10] * 3, C=[10]), merger)
    assert levels(result) == approx([100, 104, 104])  # C's 2 shares at 0.5 × 10 + 7
    assert shares(result, 2) == approx({"A": 5 * 104 / 90, "B": (3 + 1) * 104 / 90})


def test_a_buyer_from_outside_does_not_join():
    result = run(
        THREE, closes(A=[10] * 3, B=[10] * 3, C=[10], Z=[30] * 3), action(1, "C", "merger", other_id="Z", ratio=0.5)
    )
    assert shares(result, 2) == approx({"A": 5 * 110 / 80, "B": 3 * 110 / 80})


@pytest.mark.parametrize("kind", ["delisting", "insolvency", "nationalisation"])
@pytest.mark.parametrize("price", [0, 4])
def test_a_member_leaves_at_the_actions_price_and_its_weight_goes_to_the_rest(kind, price):
    result = run(THREE + ON_THURSDAYS, closes(A=[10] * 4, B=[10] * 4, C=[10] * 4), action(1, "C", kind, price=price))
    assert levels(result) == approx([100, *[80 + 2 * price] * 3])
    assert weights(result, 3) == approx({"A": 5 / 8, "B": 3 / 8})
    assert found(result) == [("component_removed", "warn", 3, "C")]


def test_an_insolvency_without_any_price_holds_until_one_is_decided():
    prices, insolvency = closes(A=[10] * 3, B=[10]), action(1, "B", "insolvency")
    assert found(run(HALVES, prices, insolvency)) == [("insolvency_without_price", "hold", 1, "B")]
    decided = run(HALVES, prices, insolvency, decisions=[decision("remove", 1, id="B", value=0)])
    assert (levels(decided), found(decided)) == ([100, 50, 50], [])


def test_the_last_member_cannot_leave():
    with pytest.raises(CalculationError, match="holds nothing after the delisting of B"):
        run(HALVES, closes(A=[1] * 3, B=[1] * 3), action(1, "A", "delisting"), action(1, "B", "delisting"))


@pytest.mark.filterwarnings("error")
def test_a_split_after_a_close_of_zero_still_opens_with_twice_the_shares():
    result = run(HALVES, closes(A=[10, 0, 5], B=[1] * 3), action(2, "A", "split", ratio=2))
    assert result.day_tables(1)["opening"].columns["shares"].tolist() == [10, 50]
    assert levels(result) == [100, 50, 100]
