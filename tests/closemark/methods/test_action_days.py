"""An action creates and destroys no value, in any method.

A closes at 100 on Friday and B stays at 50. A's actions count on Monday, and are dated from Saturday to Monday.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import closemark
from tests.closemark.methods.risk_control.small_index import FULLY_EXPOSED

FRIDAY, SATURDAY, SUNDAY, MONDAY, TUESDAY = (f"2024-{day}" for day in ("05-31", "06-01", "06-02", "06-03", "06-04"))
HEAD = {"id": "X", "currency": "USD", "base_date": FRIDAY, "base_level": 100}
HALVES = [{"id": "A", "weight": 0.5}, {"id": "B", "weight": 0.5}]
DIVISOR = HEAD | {"method": "divisor", "variants": ["gross"], "weighting": {"scheme": "equal"}}
BASKET = HEAD | {"method": "shares", "component": HALVES}
EQUITY = {
    "divisor": DIVISOR,
    "divisor, special as ordinary": DIVISOR | {"special_dividends": "ordinary"},
    "divisor, price-weighted": DIVISOR | {"weighting": {"scheme": "price"}},
    "basket": BASKET,
    "basket, unfunded": BASKET | {"component": [{"id": "A", "weight": 1, "funded": False}, {"id": "B", "weight": 1}]},
}
FUNDS = {
    "risk control": FULLY_EXPOSED | HEAD | {"basket_start": FRIDAY, "fund": HALVES},
    "hedge fund": HEAD | {"method": "hedge-fund", "styles": {"S": 1}},
}
METHODS = EQUITY | FUNDS
TAX = {"withholding": {"default": "30%"}}


def action(day, kind, **terms):
    return {"date": day, "id": "A", "type": kind, **terms}


def spin_off(day, ratio=1, company="N", price=40):
    return action(day, "spin_off", ratio=ratio, other_id=company, price=price)


def calculate(keys, actions, close, through=None, tuesday=None):
    """`close` is A's on Monday, or None. A new company closes at its action's price. Hedge funds report on 30 June."""
    day = "2024-06-30" if keys["method"] == "hedge-fund" else MONDAY
    new = {one["other_id"]: one["price"] for one in actions if one["type"] == "spin_off"}
    closes = {FRIDAY: {"A": 100, "B": 50}, day: {"A": close, "B": 50, **new}, TUESDAY: tuesday or {}}
    prices = [(on, name, value) for on, own in closes.items() for name, value in own.items() if value is not None]
    data = closemark.MarketData(
        pd.DataFrame(prices, columns=["date", "id", "close"]),
        pd.DataFrame(actions),
        pd.DataFrame({"id": ["A", "B"], "shares": 100, "style": "S"}),
        rates=pd.DataFrame({"date": ["2024-05-30", FRIDAY, MONDAY], "id": "ZERO", "rate": 0.0}),
    )
    return closemark.calculate(closemark.definition_from(keys), data, through)


def last_level(result):
    return result.levels[result.level_columns[0]].iloc[-1]


def alarms(result):
    return [
        one.message for one in result.findings if one.kind in ("price_move", "action_without_move", "large_dividend")
    ]


DIVIDEND_THEN_SPLIT = [action(SATURDAY, "dividend", amount=10), action(MONDAY, "split", ratio=2)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["dividend", "special_dividend"])
def test_cash_before_a_split_is_paid_on_the_old_shares(method, kind):
    actions = [action(SATURDAY, kind, amount=10), action(MONDAY, "split", ratio=2)]
    assert last_level(calculate(METHODS[method], actions, (100 - 10) / 2)) == approx(100)


@pytest.mark.parametrize("method", METHODS)
def test_the_checks_expect_the_close_that_the_dates_give(method):
    actions = [action(SATURDAY, "dividend", amount=30), action(MONDAY, "split", ratio=4)]
    assert alarms(calculate(METHODS[method], actions, (100 - 30) / 4)) == []
    (alarm,) = alarms(calculate(METHODS[method], actions, 10))
    assert "from 17.5 (100 before the dividend of A on 2024-06-01 (amount 30) and the split" in alarm


@pytest.mark.parametrize("method", EQUITY)
@pytest.mark.parametrize(
    ("actions", "close"),
    [
        ([action(SATURDAY, "dividend", amount=10), action(MONDAY, "rights", ratio=1, price=50)], (90 + 50) / 2),
        ([action(SATURDAY, "dividend", amount=10), action(MONDAY, "rights", ratio=1, price=95)], 90),
        ([action(SATURDAY, "rights", ratio=1, price=60), action(MONDAY, "split", ratio=2)], (100 + 60) / 2 / 2),
        ([spin_off(SATURDAY), action(MONDAY, "split", ratio=2)], (100 - 40) / 2),
        ([spin_off(SATURDAY), action(MONDAY, "rights", ratio=1, price=20)], (60 + 20) / 2),
        ([spin_off(SATURDAY), action(MONDAY, "rights", ratio=1, price=70)], 60),
        ([spin_off(MONDAY), action(MONDAY, "dividend", amount=10)], 100 - 40 - 10),
    ],
)
def test_rights_and_spin_offs_take_their_turn_by_date(method, actions, close):
    result = calculate(EQUITY[method], actions, close)
    assert (last_level(result), alarms(result)) == (approx(100), [])


@pytest.mark.parametrize(
    ("keys", "level"),
    [
        (DIVISOR | {"variants": ["price"]}, 50 + 45),
        (DIVISOR | TAX | {"variants": ["net"]}, 50 + 45 + 0.5 * 7),
        (BASKET | {"return_type": "price"}, 50 + 45),
        (BASKET | TAX | {"return_type": "net"}, 50 + 0.5 * 100 / (100 - 7) * 2 * 45),
    ],
)
def test_price_and_net_return_lose_the_cash_or_the_tax_on_the_old_shares(keys, level):
    assert last_level(calculate(keys, DIVIDEND_THEN_SPLIT, 45)) == approx(level)


@pytest.mark.parametrize(
    ("keys", "reinvested"), [({}, 10), (TAX | {"return_type": "net"}, 7), ({"return_type": "price"}, 0)]
)
def test_a_spun_off_company_joins_a_basket_with_the_shares_that_the_dividends_leave(keys, reinvested):
    actions = [spin_off(MONDAY, 0.5), action(MONDAY, "dividend", amount=10)]
    result, parent = calculate(BASKET | keys, actions, 70), 0.5 * 100 / (100 - reinvested)
    for table in (result.day_tables(0)["opening"], result.day_tables(1)["constituents"]):
        assert table.columns["shares"].tolist() == approx([parent, 1, parent * 0.5])


def test_new_index_shares_are_carried_to_the_rebalance_in_the_same_order():
    keys = DIVISOR | {"rebalance": {"day": "tuesday", "reference": "2 trading days before"}}
    actions = [spin_off(SATURDAY), action(MONDAY, "split", ratio=2)]
    weights = calculate(keys, actions, 30, tuesday={"A": 30, "B": 50, "N": 40}).weights
    assert weights[weights["date"] == TUESDAY]["weight"].tolist() == approx([0.3, 0.5, 0.2])


def test_rights_that_lapse_do_not_change_the_order_of_the_divisors_changes():
    paid = [action(SATURDAY, "special_dividend", amount=3) | {"id": name} for name in "AB"]
    lapsing = action(MONDAY, "rights", ratio=1, price=49) | {"id": "B"}
    without, with_rights = (calculate(DIVISOR, actions, 97).table("divisors") for actions in (paid, [*paid, lapsing]))
    assert with_rights.frame().equals(without.frame())


def test_explanations_show_the_dividend_for_each_new_share():
    assert "10 a share on 2024-06-01 is 5 a share" in str(calculate(BASKET, DIVIDEND_THEN_SPLIT, 45).explain(MONDAY))
    steps = calculate(DIVISOR, DIVIDEND_THEN_SPLIT, 45).explain(MONDAY).steps
    (dividends,) = (step for step in steps if step.heading == "Dividends")
    assert dividends.rows[0][dividends.header.index("amount")] == "5"
    assert "dated before the day's split" in dividends.lines[-1]


def random_day(seed, kinds):
    """Up to six actions, and the close that a holder of A would find fair after them, worked out one by one."""
    rng = np.random.default_rng(seed)
    slots = [(day, kind) for day in (SATURDAY, SUNDAY, MONDAY) for kind in kinds]
    actions, close = [], 100.0
    for slot in sorted(rng.choice(len(slots), rng.integers(2, 7), replace=False)):
        (day, kind), ratio, part = slots[slot], rng.uniform(0.2, 2.5), rng.uniform(0.01, 0.3) * close
        if kind in ("split", "stock_dividend"):
            actions.append(action(day, kind, ratio=ratio))
            close /= ratio if kind == "split" else 1 + ratio
        elif kind == "rights":
            price = rng.uniform(0.3, 1.2) * close
            actions.append(action(day, kind, ratio=ratio, price=price, amount=part / 10))
            close = min(close, (close + ratio * (price + part / 10)) / (1 + ratio))
        else:
            cash = action(day, kind, amount=part)
            actions.append(spin_off(day, ratio, f"N{slot}", part / ratio) if kind == "spin_off" else cash)
            close -= part
    return actions, close


EQUITY_KINDS = "split", "stock_dividend", "rights", "spin_off", "special_dividend", "dividend"
FUND_KINDS = "split", "stock_dividend", "special_dividend", "dividend"


@pytest.mark.parametrize("method", METHODS)
def test_where_the_close_falls_by_just_what_is_handed_out_no_gross_level_moves(method):
    for seed in range(25):
        actions, close = random_day(seed, EQUITY_KINDS if method in EQUITY else FUND_KINDS)
        result = calculate(METHODS[method], actions, close)
        assert (last_level(result), alarms(result)) == (approx(100, rel=1e-12), []), seed


@pytest.mark.parametrize("method", EQUITY)
def test_nor_does_a_level_move_on_a_carried_close_or_during_the_day(method):
    for seed in range(25, 40):
        actions, close = random_day(seed, EQUITY_KINDS)
        assert last_level(calculate(EQUITY[method], actions, None)) == approx(100, rel=1e-12), seed
        friday = calculate(EQUITY[method], actions, None, through=FRIDAY)
        for quotes in ({}, {"A": close}):
            assert [*friday.indicative(MONDAY, quotes).values()] == approx([100], rel=1e-12), seed
