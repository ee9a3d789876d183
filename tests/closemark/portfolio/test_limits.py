import numpy as np
import pytest
from pytest import approx

from closemark import CalculationError
from closemark.portfolio import review
from closemark.portfolio.limits import WeightLimit, limits_of
from closemark.portfolio.weighting import Allocation
from tests.closemark.methods.divisor.small import column, index, weights

CLOSES = {"A": [10], "B": [20], "C": [50], "D": [10]}
VOLUMES = {"A": 10, "B": 10, "C": 20, "D": 0}


def limited(cap, assets=None, relax=False):
    """Equal weights. A, B, C and D can trade 100, 200, 1,000 and nothing within the capacity's days."""
    terms = f'participation = "20%", days = 5, assets = {assets}, relax = {str(relax).lower()}'
    capacity = f"capacity = {{ {terms} }}" if assets else ""
    return index(CLOSES, f'[weighting]\nscheme = "equal"\ncap = {cap}\n{capacity}', volumes=VOLUMES)


def test_a_member_keeps_its_lowest_ceiling():
    allocation = Allocation(np.array([0.6, 0.3, 0.1]), np.ones(3)).under(0.5).under(np.array([0.9, 0.3, 0.4]))
    assert allocation.ceilings.tolist() == [0.5, 0.3, 0.4]
    assert allocation.solve() == approx([0.5, 0.3, 0.2])


def test_the_review_shows_what_each_limit_did():
    table = limited(0.6, assets=400).table("review")
    assert column(table, "rule")["D"] == "has no traded value, and so no capacity"
    assert table.columns["raw_weight"][:3] == approx([1 / 3] * 3)
    assert table.columns["ceiling"][:3] == approx([100 / 400, 200 / 400, 0.6])


@pytest.mark.parametrize(
    ("cap", "assets", "relax", "ending"),
    [
        (0.2, None, False, "80%.*or raise the cap"),
        (0.3, 1000, False, "60%.*or raise the cap"),
        (0.3, 1000, True, "60%.*or raise the cap"),
        (0.4, 1000, False, "70%.*lower capacity.assets"),
        ("false", 2000, False, "65%.*lower capacity.assets"),
    ],
)
def test_a_refusal_names_the_first_limit_that_leaves_no_room(cap, assets, relax, ending):
    with pytest.raises(CalculationError, match=f"X cannot rebalance on 2024-01-01: .*sum to {ending}"):
        limited(cap, assets, relax)


@pytest.mark.parametrize(("cap", "assets"), [(0.5, 600), (0.7, 1000), ("false", 1300)])
def test_capacity_is_relaxed_against_the_cap_and_the_explanation_says_so(cap, assets):
    """With C at the cap, A and B must take the rest: 300 / assets = 1 − cap."""
    lines = [line for step in limited(cap, 5000, relax=True).explain("2024-01-01").steps for line in step.lines]
    assert f"The capacity's assets are lowered to {assets}." in lines


class TenthForA(WeightLimit):
    remedy = "or allow A more"

    def exclude(self, choice, rebalance):
        choice.refuse(choice.universe.flags("D"), "is barred")

    def tighten(self, allocation, choice, rebalance):
        return allocation.under(np.where(np.array(choice.ids) == "A", 0.1, 1))


def test_a_further_entry_in_the_list_reaches_the_weights_the_review_and_the_refusal(monkeypatch):
    monkeypatch.setattr(review, "limits_of", lambda weighting: [*limits_of(weighting), TenthForA()])
    result = limited(0.5)
    assert weights(result) == approx({"A": 0.1, "B": 0.45, "C": 0.45})
    assert column(result.table("review"), "rule")["D"] == "is barred"
    with pytest.raises(CalculationError, match=r"sum to 90%.*or allow A more"):
        limited(0.4)
