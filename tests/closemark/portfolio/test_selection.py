import numpy as np
import pandas as pd
import pytest
from pytest import approx

import closemark
from closemark.portfolio.selection import screened
from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.universe import Universe
from tests.closemark.methods.divisor.small import column, found, frame, index, weights

CLOSES = {"A": [10], "B": [20], "C": [30], "D": [40]}
REFERENCE = """
    id,shares,sector,listed,score
    A,100,food,true,1
    B,100,food,FALSE,2.0
    C,100,cars,yes,3
    D,100,,,
"""


def members(rules):
    return "".join(weights(index(CLOSES, f"[selection]\n{rules}", reference=REFERENCE)))


@pytest.mark.parametrize(
    ("screen", "expected"),
    [
        ('field = "price", min = 20, max = 30', "BC"),
        ('field = "price", above = 20, below = 40', "C"),
        ('field = "market_cap", min = 3000', "CD"),
        ('field = "id", not_in = ["B"]', "ACD"),
        ('field = "sector", in = ["food"]', "AB"),
        ('field = "sector", not_in = ["food"]', "C"),
        ('field = "listed", in = [true]', "AC"),
        ('field = "score", in = [2, 3]', "BC"),
        ('field = "score", max = "200%"', "AB"),
        ('field = "free_float", above = "20%"', "ABCD"),
        ('field = "currency", in = ["USD"]', "ABCD"),
    ],
)
def test_screens(screen, expected):
    assert members(f"screen = [{{ {screen} }}]") == expected


def test_binary_noise_does_not_decide_a_bound():
    assert weights(index({"A": [1.1], "B": [2]}, 'selection.screen = [{ field = "market_cap", max = 110 }]')) == {
        "A": 1
    }


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("", "C"),
        ('exclude = [{ id = "C" }]', "B"),
        ('exclude = [{ id = "C", from = 2024-01-02 }]', "C"),
        ('exclude = [{ id = "C", until = 2023-12-31 }]', "C"),
        ('include = [{ id = "A" }]', "A"),
        ('include = [{ id = "A", waives = ["price"] }]', "A"),
        ('include = [{ id = "A", waives = ["score"] }]', "C"),
        ('include = [{ id = "A" }]\nexclude = [{ id = "A" }]', "C"),
    ],
)
def test_the_committees_overrides(override, expected):
    screens = 'screen = [{ field = "price", min = 20 }, { field = "score", min = 0 }]'
    assert members(f"top = 1\n{screens}\n{override}") == expected


@pytest.mark.parametrize(
    ("override", "rule"),
    [
        ('exclude = [{ id = "A", reason = "Sanctions" }]', "excluded by the committee: Sanctions"),
        ('include = [{ id = "A" }]', "included by the committee"),
        ('include = [{ id = "A", waives = ["adv", "adtv"] }]', "included by the committee, waiving adv and adtv"),
    ],
)
def test_the_review_words_an_override(override, rule):
    assert column(index(CLOSES, f"[selection]\n{override}").table("review"), "rule")["A"] == rule


def test_ties_rank_by_id():
    assert list(weights(index({"C": [5], "B": [5], "A": [5]}, "selection.top = 2"))) == ["A", "B"]


def test_members_need_not_pass_a_screen_for_new_ones():
    rules = 'rebalance.day = 2\nselection.screen = [{ field = "price", min = 10, applies_to = "new" }]'
    assert list(weights(index({"A": [10, 5], "B": [9, 9], "C": [9, 10]}, rules), "2024-01-02")) == ["A", "C"]


def test_the_review_gives_every_candidate_its_rule():
    closes = CLOSES | {"D": [None, 40]}
    rules = 'selection = { top = 1, screen = [{ field = "price", min = 15 }] }'
    review = index(closes, rules).table("review").frame()
    assert review[["id", "selected", "rule", "value"]].to_numpy().tolist() == [
        ["A", False, "price min 15", "10"],
        ["B", False, "is not in the top 1 by market_cap", "2000"],
        ["C", True, "is in the top 1 by market_cap", "3000"],
        ["D", False, "has no close yet", ""],
    ]


def test_shares_are_carried_only_through_splits_after_their_own_dated_row():
    reference = "id,date,shares\nA,2024-01-01,100\nB,2024-01-02,100\nC,,100"
    splits = [f"2024-01-02,{name},split,2" for name in "ABC"]
    result = index({name: [20, 10] for name in "ABC"}, reference=reference, actions=splits, base="2024-01-02")
    assert weights(result, "2024-01-02") == approx({"A": 0.5, "B": 0.25, "C": 0.25})


@pytest.mark.parametrize("action", ["A,rights,1,,5", "B,merger,1,,,A"])
def test_new_shares_without_a_new_row_are_a_warning(action):
    closes, actions = {"A": [10] * 3, "B": [10] * 3}, [f"2024-01-02,{action}"]
    stale = index(closes, "rebalance.day = 3", actions=actions)
    assert found(stale) == [("shares_not_updated", "warn", "2024-01-03", "A")]
    reference = "id,date,shares\nA,,100\nB,,100\nA,2024-01-02,200"
    assert not found(index(closes, "rebalance.day = 3", actions=actions, reference=reference))


def test_too_few_members_is_a_finding_whose_outcome_can_be_set():
    rules = 'selection.top = 5\nchecks.too_few_members = "hold"'
    assert [(one.kind, one.outcome, one.value) for one in index(CLOSES, rules).findings] == [
        ("too_few_members", "hold", 4)
    ]


def test_a_named_instrument_without_prices_is_a_finding():
    result = index(CLOSES, 'selection.universe = ["A", "Bb"]')
    assert found(result) == [("candidate_without_close", "warn", "2024-01-01", "Bb")]
    assert column(result.table("review"), "selected") == {"A": True, "Bb": False}


@pytest.mark.parametrize(
    ("screen", "message"),
    [
        ('field = "sectr", in = ["food"]', 'Did you mean "sector"'),
        ('field = "price", min = 99', r"price min 99 \(4\)"),
        ('field = "sector", min = 1', 'sector of A is "food", where a number is needed'),
    ],
)
def test_screens_that_cannot_work_say_why(screen, message):
    with pytest.raises(closemark.CalculationError, match=message):
        members(f"screen = [{{ {screen} }}]")


def test_only_a_candidate_that_matters_needs_an_fx_rate():
    reference = "id,shares,currency,sector\nA,1,USD,food\nB,1,CHF,cars"
    rules = 'selection.screen = [{ field = "price", min = 1 }, { field = "sector", in = ["%s"] }]'
    assert weights(index(CLOSES, rules % "food", reference=reference)) == {"A": 1}
    with pytest.raises(closemark.CalculationError, match="no FX rate CHF/USD"):
        index(CLOSES, rules % "cars", reference=reference)


def test_another_products_instruments_do_not_extend_the_history():
    result = index({"A": [1, 1], "C": [1] * 4}, 'selection.screen = [{ field = "id", in = ["A"] }]')
    assert len(result.days) == 2


def test_liquidity_is_the_mean_over_an_instruments_own_rows_in_the_window():
    prices = frame("""
        date,id,close,volume
        2024-02-29,A,10,9000
        2024-03-01,A,10,100
        2024-03-15,A,99,
        2024-03-29,A,20,300
        2024-04-01,A,20,9000
    """)
    fx = frame("date,base,quote,rate\n2024-03-01,EUR,USD,2\n2024-03-20,EUR,USD,3")
    data = closemark.MarketData(prices, reference=frame("id,currency\nA,EUR"), fx=fx)
    day, wanted = np.datetime64("2024-03-29"), np.array([True])
    universe = Universe(data, ["A"], np.array([day]), "USD")
    assert universe.numbers("adv", day, wanted, months=1) == [200]
    assert universe.numbers("adtv", day, wanted, months=1) == [(10 * 100 * 2 + 20 * 300 * 3) / 2]
    with pytest.raises(closemark.CalculationError, match="no FX rate EUR/USD on or before 2024-02-29"):
        universe.numbers("adtv", day, wanted, months=2)


def test_a_method_can_bring_its_own_universe_and_fields():
    data = closemark.MarketData(reference=pd.DataFrame({"id": ["F", "G", "H"], "style": ["macro", "macro", ""]}))
    day, rules = np.datetime64("2024-01-31"), Selection(screen=({"field": "age", "min": 2},))
    universe = Universe(data, list("FGH"), np.array([day]), "USD", fields={"age": lambda _: np.array([1.0, 2, 3])})
    choice = screened(universe, rules, day, universe.has("style", day), universe.flags([]), needs_close=False)
    assert choice.ids == ["G"]
