"""Friday is 2024-03-08. All actions here count on Monday the 11th."""

from itertools import permutations

import pytest
from pytest import approx

from closemark.market.action_days import days_to_resolve, in_order, resolve_day
from tests.closemark.inputs import days, market

HEADER = "date,id,type,ratio,amount,price,other_id"
SATURDAY, SUNDAY, MONDAY = (f"2024-03-{day:02},A" for day in (9, 10, 11))


def actions(*rows):
    return market(actions="\n".join([HEADER, *rows])).actions.of(["A", "B"])


def resolved(*rows, close=100.0):
    """A spun-off company is worth 40 a share."""
    return resolve_day(actions(*rows), close, lambda spin_off: spin_off.ratio * 40)


def test_on_one_date_the_table_of_kinds_gives_the_order():
    day = resolved(
        *(f"{MONDAY},dividend,,1", f"{MONDAY},special_dividend,,2", f"{MONDAY},spin_off,0.25,,,N"),
        *(f"{MONDAY},rights,0.5,1,9", f"{MONDAY},stock_dividend,0.25", f"{MONDAY},split,2"),
    )
    types = ["split", "stock_dividend", "rights", "spin_off", "special_dividend", "dividend"]
    assert [effect.action.type for effect in day.effects] == types
    assert day.share_factor == 2 * 1.25 * 1.5
    assert day.close == (100 / 2 / 1.25 + 0.5 * (9 + 1)) / 1.5 - 0.25 * 40 - 2 - 1 == 17
    assert [(one.action.kind.special, day.per_new_share(one)) for one in day.cash] == [(True, 2), (False, 1)]


def test_a_payment_is_per_share_of_its_own_date():
    day = resolved(f"{SATURDAY},dividend,,10", f"{SUNDAY},split,2", f"{MONDAY},dividend,,3")
    assert day.close == (100 - 10) / 2 - 3
    assert [day.per_old_share(payment) for payment in day.cash] == [10, 6]
    assert [day.per_new_share(payment) for payment in day.cash] == [5, 3]


@pytest.mark.parametrize("earlier", ["dividend,,10", "spin_off,0.25,,,N"])
@pytest.mark.parametrize(("price", "factor", "close"), [(50, 2, 70), (90, 1, 90), (95, 1, 90)])
def test_rights_are_in_the_money_or_not_at_the_price_that_earlier_actions_leave(earlier, price, factor, close):
    day = resolved(f"{SATURDAY},{earlier}", f"{MONDAY},rights,1,,{price}")
    assert (day.share_factor, day.close) == (factor, close)


def test_rights_before_a_split_are_priced_in_old_shares():
    assert resolved(f"{SATURDAY},rights,1,,60", f"{MONDAY},split,2").close == (100 + 60) / 2 / 2


def test_a_removal_changes_nothing_before_the_close():
    day = resolved(f"{MONDAY},merger,2,5,,B")
    assert (day.effects, day.share_factor, day.close) == ((), 1, 100)


def test_the_order_in_which_actions_are_given_does_not_matter():
    given = actions(f"{SATURDAY},dividend,,1", f"{SUNDAY},rights,1,,5", f"{MONDAY},split,2", f"{MONDAY},dividend,,2")
    orders = {tuple(action.type for action in in_order(shuffled)) for shuffled in permutations(given)}
    assert orders == {("dividend", "rights", "split", "dividend")}


def test_dates_do_not_change_the_last_bit_where_the_order_makes_no_difference():
    paid = resolved(f"{SATURDAY},dividend,,0.1", f"{MONDAY},special_dividend,,40.1")
    assert paid.close == 100 - 40.1 - 0.1 != 100 - 0.1 - 40.1
    split = resolved(f"{SATURDAY},stock_dividend,0.15", f"{MONDAY},split,3")
    assert split.close == 100 / 3 / 1.15 != 100 / 1.15 / 3


def test_a_holder_ends_the_day_as_rich_as_before():
    day = resolved(
        *(f"{SATURDAY},dividend,,7", f"{SATURDAY},spin_off,0.3,,,N", f"{SUNDAY},rights,0.4,,30"),
        *(f"{MONDAY},split,3", f"{MONDAY},special_dividend,,2"),
    )
    handed_out = sum(day.per_old_share(effect) for effect in day.effects)
    assert handed_out == approx(7 + 0.3 * 40 + 1.4 * 3 * 2)
    assert day.share_factor * day.close + handed_out - 0.4 * 30 == approx(100)


def test_only_an_instruments_days_with_more_than_cash_need_resolving():
    given = actions(
        "2024-03-08,A,dividend,,1", f"{SATURDAY},dividend,,2", f"{MONDAY},split,2", "2024-03-11,B,dividend,,3"
    )
    placed, rows = given.placed(days("2024-03-08", "2024-03-11"))
    ((row, column, places),) = days_to_resolve(placed, rows)
    assert (row, column, [action.type for action in places]) == (1, 0, ["split", "dividend"])
    assert [placed.rows[place] for place in places.values()] == [action.row for action in places]
