import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from closemark import CalculationError, DefinitionError
from closemark.portfolio.weighting import capped
from tests.closemark.methods.divisor.small import definition, found, index, weights

CLOSES = {"A": [10], "B": [20], "C": [50]}
REFERENCE = "id,shares,free_float\nA,600,0.5\nB,50,\nC,80,1"


def test_the_excess_goes_pro_rata_again_and_again():
    assert capped(np.array([50.0, 28, 12, 10]), 0.3) == approx([0.3, 0.3, 0.4 * 12 / 22, 0.4 * 10 / 22])


def test_ceilings_of_exactly_one_hundred_per_cent_are_met():
    assert capped(np.arange(1.0, 11), 0.1) == approx([0.1] * 10)


@pytest.mark.parametrize(("raw", "cap", "total"), [([1, 1, 1], 0.3, "90%"), ([60, 40, 0], 0.4, "80%")])
def test_ceilings_that_leave_no_room_are_refused(raw, cap, total):
    with pytest.raises(CalculationError, match=f"sum to {total}"):
        capped(np.array(raw, float), cap)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.floats(1e-3, 1e3), st.floats(0.13, 1)), min_size=8, max_size=30))
def test_one_factor_scales_every_weight_that_is_below_its_ceiling(members):
    raw, ceilings = np.array(members).T
    result = capped(raw, ceilings)
    assert result.sum() == approx(1)
    assert result == approx(np.minimum(ceilings, (result / raw).max() * raw))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ('scheme = "market_cap"', {"A": 3 / 8, "B": 1 / 8, "C": 4 / 8}),
        ('scheme = "equal"', dict.fromkeys("ABC", 1 / 3)),
        ('scheme = "price"', {"A": 1 / 8, "B": 2 / 8, "C": 5 / 8}),
        ('scheme = "fixed"\nweights = { A = "70%", B = 0.3, C = 0 }', {"A": 0.7, "B": 0.3}),
        ('scheme = "rank"\nweights = ["75%", "25%"]', {"A": 0.75, "C": 0.25}),
        ('scheme = "rank"\nweights = [0.4, 0.3, 0.1, 0.2]', {"A": 4 / 8, "B": 1 / 8, "C": 3 / 8}),
    ],
)
def test_schemes(rules, expected):
    assert weights(index(CLOSES, f"[weighting]\n{rules}", reference=REFERENCE)) == approx(expected)


def with_capacity(terms):
    """A, B and C trade 100, 200 and 1,000 a day."""
    rules = f'[weighting]\nscheme = "equal"\ncap = "50%"\ncapacity = {{ participation = "20%", days = 5, {terms} }}'
    return index(CLOSES, rules, volumes={"A": 10, "B": 10, "C": 20})


def test_a_ceiling_is_the_lesser_of_cap_and_capacity():
    assert weights(with_capacity("assets = 400")) == approx({"A": 0.25, "B": 0.375, "C": 0.375})


def test_too_much_money_stops_the_calculation_or_is_lowered_and_recorded():
    with pytest.raises(CalculationError, match=r"X cannot rebalance on 2024-01-01.*sum to 80%.*relax"):
        with_capacity("assets = 1000")
    relaxed = with_capacity("assets = 1000, relax = true")
    assert weights(relaxed) == approx({"A": 100 / 600, "B": 200 / 600, "C": 0.5})
    assert found(relaxed) == [("capacity_relaxed", "warn", "2024-01-01", None)]
    assert relaxed.findings[0].value == approx(600)


def test_a_member_without_shares_has_no_market_cap():
    with pytest.raises(CalculationError, match="Z has no market cap"):
        index({"A": [1], "Z": [1]}, 'selection.universe = ["A", "Z"]')


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ('weighting = { scheme = "fixed", weights = { A = "60%" } }', "sum to 60%"),
        ('weighting = { scheme = "fixed", weights = { A = "all" } }', "weighting.weights.A: .all. is no proportion"),
        ('weighting = { scheme = "rank" }', "needs a list"),
        ("weighting.weights = [1]", "needs scheme"),
        ("weighting.cap = 3", "weighting.cap"),
        ('weighting = { scheme = "price", cap = "10%" }', "Remove cap"),
        ('selection.top = 3\nweighting = { scheme = "rank", weights = [0.5, 0.5] }', "Make them agree"),
        ('selection.screen = [{ field = "price" }]', "tests nothing"),
        ('selection.screen = [{ field = "price", min = 2, below = 2 }]', "nothing can pass"),
        ('selection.screen = [{ field = "price", min = 2, months = 3 }]', "means nothing for price"),
        ('selection.screen = [{ field = "id", is_in = ["A"] }]', "unknown key"),
        ('selection = { screen = [{ field = "adv", min = 1 }], include = [{ id = "A", waives = ["avd"] }] }', '"adv"'),
        ('selection.universe = ["A", "A"]', "twice"),
        ('variants = ["net", "net"]', "twice"),
    ],
)
def test_rules_that_cannot_work_are_refused_once(rules, message):
    with pytest.raises(DefinitionError, match=message) as refusal:
        definition(rules)
    assert len(refusal.value.problems) == 1
