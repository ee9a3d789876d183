"""Decisions that change a published figure by the rules of one method."""

from math import log, sqrt

import pytest

from tests.harness.baskets import DAYS, basket, prices

WHY = "--reason=The committee has decided so"
# Four funds start equal. A doubles in March, to a level of 1,250 and a weight of 40%, which the bounds cut to 30%.
# A alone gains 10% in April. By kind: its terms, A's rating from mid-March, and April's level before and after.
SPONSORED = {
    "exempt": ("--id={}_A", "A", "1287.50", "1300.00"),  # 1,250 × (1 + 10% × 40%)
    "keep": ("--id={}_A", "C", "1250.00", "1287.50"),  # 1,250 × (1 + 10% × 30%)
    "keep-out": ("--id={}_A", "A", "1287.50", "1250.00"),
    "hold-cash": ("--value=50%", "A", "1287.50", "1268.75"),  # 1,250 × (1 + 10% × 15%)
}


def last_level(inline, name):
    return list(inline.levels(name).values())[-1]


@pytest.mark.parametrize("kind", SPONSORED)
def test_the_sponsor_changes_the_running_month_of_a_hedge_fund_index(inline, kind):
    name, (terms, rating, before, after) = f"HF-{kind.upper()}", SPONSORED[kind]
    funds = [f"{name}_{letter}" for letter in "ABCD"]
    inline.apply(f"""
        id = "{name}"
        method = "hedge-fund"
        currency = "USD"
        base_date = 2024-02-29
        base_level = 1000
        styles = {{ {name} = "100%" }}
        fund_bounds = ["50%", "120%"]
        rebalance.months = [3]
        selection.universe = {funds}
        selection.screen = [{{ field = "rating", in = ["A"] }}]
    """)
    navs = [("2024-02-29", 100, "final"), ("2024-03-31", 200, "final"), ("2024-04-15", 220, "estimate")]
    rows = [f"{day},{fund},{nav if fund == funds[0] else 100},{status}" for day, nav, status in navs for fund in funds]
    facts = [f"2024-01-02,{fund},{name},A" for fund in funds] + [f"2024-03-15,{funds[0]},{name},{rating}"]
    inline.load(
        prices="\n".join(["date,id,close,status", *rows]), reference="\n".join(["date,id,style,rating", *facts])
    )
    inline("run", name, "--through=2024-04-20", "--wait")
    assert last_level(inline, name) == before

    assert "Write 10%" in inline("decide", name, "hold-cash", "--date=2024-03-31", "--value=10", WHY, status=1).err
    inline("decide", name, kind, "--date=2024-03-31", terms.format(name), WHY)

    inline.until(name, state="published", publication=2)
    assert inline.levels(name) == {"2024-02-29": "1000.00", "2024-03-31": "1250.00", "2024-04-30": after}


def test_a_pair_is_taken_from_its_cross(inline):
    inline.apply(basket("CROSS"))
    rates = {"ISK,USD": [0.007] * 3, "ISK,RON": [0.035] * 3, "RON,USD": [0.2, 0.2008, 0.2016]}
    fx = "".join(f"{day},{pair},{rate}\n" for pair, own in rates.items() for day, rate in zip(DAYS, own, strict=False))
    inline.load(
        prices=prices("CROSS", [100] * 3), reference="id,currency\nCROSS_A,ISK", fx=f"date,base,quote,rate\n{fx}"
    )
    inline("run", "CROSS", "--wait")
    assert list(inline.levels("CROSS").values()) == ["100.00"] * 3

    inline("decide", "CROSS", "fx-cross", f"--date={DAYS[2]}", "--id=ISK/USD", "--other-id=RON", WHY)

    inline.until("CROSS", state="published", publication=2)
    assert list(inline.levels("CROSS").values()) == ["100.00", "100.00", "100.40"]  # half of it gains 0.8%


def test_a_longer_volatility_window_raises_the_exposure(inline):
    days, navs = ["2024-03-01", *DAYS[:4]], [100, 100, 100, 102, 104.04]
    inline.load(
        prices="date,id,close\n" + "".join(f"{day},WINDOW_A,{nav}\n" for day, nav in zip(days, navs, strict=True)),
        rates="date,id,rate\n" + "".join(f"{day},WINDOW_RATE,0\n" for day in ["2024-02-28", *days]),
    )
    inline.apply(f"""
        id = "WINDOW"
        method = "risk-control"
        currency = "USD"
        base_date = {DAYS[2]}
        base_level = 100
        basket_start = 2024-03-01
        index_type = "total return"
        exposure = {{ target = "10%", max = "100%" }}
        volatility = {{ method = "unbiased no-mean", returns = "log basket", windows = [{{ period = 2 }}] }}
        cash = {{ rate = "WINDOW_RATE" }}
        fund = [{{ id = "WINDOW_A", currency = "USD", weight = 1 }}]
    """)

    def level_with(period):
        """The window holds one return, of 2%; the day after it brings another."""
        exposure = 0.10 / sqrt(252 / period * log(1.02) ** 2)
        return f"{100 * (1 + exposure * 0.02):.2f}"

    inline("run", "WINDOW", "--wait")
    assert last_level(inline, "WINDOW") == level_with(2) == "100.90"

    inline("decide", "WINDOW", "volatility-windows", f"--date={DAYS[2]}", "--windows=3", WHY)

    inline.until("WINDOW", state="published", publication=2)
    assert last_level(inline, "WINDOW") == level_with(3) == "101.10"
