import numpy as np
import pandas as pd
import pytest
from pytest import approx

import closemark
from closemark.portfolio.ranking import Ranking
from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.universe import Universe
from tests.closemark.methods.divisor.small import column, found, index, weights

DAY = np.datetime64("2024-01-01")


def ranked(ranking, among="ABCDE"):
    """The universe lists its ids backwards, so that a tie settled by column would show."""
    data = closemark.MarketData(reference=pd.DataFrame({"id": list("ABCDE"), "risk": [None, 2, 1, 2, 3]}))
    universe = Universe(data, list("EDCBA"), np.array([DAY]), "USD")
    who = universe.flags(among)
    return "".join(universe.names[ranking.order(universe, ranking.values(universe, DAY, who), who)])


@pytest.mark.parametrize(("descending", "expected"), [(True, "EBDCA"), (False, "CBDEA")])
def test_in_either_order_ties_go_by_id_and_an_unknown_value_is_last(descending, expected):
    assert ranked(Ranking("risk", descending)) == expected


def test_only_those_asked_for_are_ranked():
    assert ranked(Ranking("risk"), among="CD") == "DC"


def test_selection_weights_review_and_findings_all_follow_the_one_ranking(monkeypatch):
    closes, rights = {"A": [30] * 3, "B": [10] * 3, "C": [20] * 3}, ["2024-01-02,C,rights,1,,5"]
    rules = 'rebalance.day = 3\nweighting = { scheme = "rank", weights = ["75%", "25%"] }'
    largest = index(closes, rules, actions=rights)
    assert weights(largest) == approx({"A": 0.75, "C": 0.25})
    assert found(largest) == [("shares_not_updated", "warn", "2024-01-03", "C")]

    monkeypatch.setattr(Selection, "ranking", Ranking("price", descending=False))
    cheapest = index(closes, rules, actions=rights)
    assert weights(cheapest) == approx({"B": 0.75, "C": 0.25})
    assert column(cheapest.table("review"), "rule")["A"] == "is not in the top 2 by lowest price"
    assert column(cheapest.table("review"), "value") == {"A": "30", "B": "10", "C": "20"}
    assert found(cheapest) == []
