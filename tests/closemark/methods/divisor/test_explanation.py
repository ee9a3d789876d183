import re

from pytest import approx

from tests.closemark.methods.divisor.small import index
from tests.contract.samples.divisor import sample


def cells(step, name):
    return [float(row[step.header.index(name)]) for row in step.rows]


def test_every_days_figures_add_up_to_its_levels():
    result = sample(3).calculate()
    for row in range(1, len(result.days)):
        steps, levels = {step.heading: step for step in result.explanation(row).steps}, result.levels.iloc[row]
        members, divisor = steps["Members"], float(steps["Price return"].lines[1].split()[2])
        terms = zip(*(cells(members, name) for name in ("shares", "close", "fx")), strict=True)
        assert sum(shares * close * fx for shares, close, fx in terms) / divisor == approx(levels["price"], rel=1e-10)
        assert sum(cells(members, "points")) == approx(levels["price"], rel=1e-10)
        for line, variant in zip(steps["Total return"].lines[1:], ("gross", "net"), strict=True):
            before, price, xd, previous, _ = map(float, re.findall(r"-?[\d.]+(?:e-\d+)?(?=[ )]|$)", line))
            assert before * (price + xd) / previous == approx(levels[variant], rel=1e-10)
            assert xd == approx(sum(cells(steps["Dividends"], f"{variant} XD")) if "Dividends" in steps else 0)


def test_it_names_each_change_each_fallback_and_each_delivery():
    result = index({"A": [100, 80], "B": [100]}, actions=["2024-01-02,A,special_dividend,,20"])
    text = str(result.explain("2024-01-02"))
    assert "special dividend of A on 2024-01-02 (amount 20), from the actions frame" in text
    assert "new previous close = previous close − amount" in text
    assert "A: previous close 100 → 80" in text
    assert "divisor = 10000000 × value after 900000000 / value before 1000000000 = 9000000" in text
    assert "fallback: the close of 2024-01-01, 100, the prices frame" in text
    divisors = result.table("divisors").frame()
    assert divisors["divisor"].tolist() == approx([1e7, 9e6])
    assert divisors["cause"][1] == "the special dividend of A on 2024-01-02 (amount 20)"


def test_a_mergers_value_and_the_value_of_new_shares_can_be_worked_out():
    closes, rules = {"A": [100, 110], "B": [50], "C": [10, 20]}, 'rebalance.day = "tuesday"'
    result = index(closes, rules, actions=["2024-01-02,B,merger,0.5,3,,A"])
    steps = {step.heading: step for step in result.explain("2024-01-02").steps}
    assert "0.5 × A at 110 + 3" in steps["Members"].rows[1][-1]
    assert f"value after {sum(cells(steps['New shares'], 'value')):.0f} " in steps["After the close"].lines[-1]
