import pytest
from pytest import approx

from closemark import CalculationError, calculate
from tests.closemark.methods.divisor.small import column, decision, definition, found, index, levels, weights

EQUAL = 'weighting.scheme = "equal"\n'
FRIDAY = 'rebalance = { day = 5, reference = "2 trading days before" }\n'
ON_MERGER = 'on_merger = "rebalance"\n'


def test_a_daily_rebalance_sells_the_winner():
    closes = {"A": [100, 110, 121], "B": [100] * 3}
    assert levels(index(closes, EQUAL))[-1] == approx(110.5)
    assert levels(index(closes, EQUAL + 'rebalance.day = "daily"'))[-1] == approx(110.25)


@pytest.mark.parametrize(("prices", "weight"), [("reference", 0.6), ("rebalance", 0.5)])
def test_the_day_whose_closes_set_the_shares(prices, weight):
    closes = {"A": [10, 10, 20, 10, 15], "B": [10] * 5}
    result = index(closes, f'{EQUAL}{FRIDAY}weighting.prices = "{prices}"', actions=["2024-01-04,A,split,2"])
    assert weights(result, "2024-01-05") == approx({"A": weight, "B": 1 - weight})


def test_new_shares_are_carried_through_rights_and_spin_offs_and_leavers_are_not_selected():
    closes = {"A": [10, 10, 10, 7, 7], "B": [10, 10, 10, 10, 6], "C": [10] * 5, "N": [None] * 4 + [4]}
    actions = ["2024-01-04,A,rights,1,,4", "2024-01-05,B,spin_off,1,,,N", "2024-01-05,C,delisting"]
    result = index(closes, EQUAL + FRIDAY, actions=actions)
    assert weights(result, "2024-01-05") == approx({"A": 14 / 24, "B": 6 / 24, "N": 4 / 24})


def test_a_base_date_on_the_schedule_looks_back_to_its_reference_day():
    result = index({"A": [10, 10, 10, 10, 30], "B": [10] * 5}, EQUAL + FRIDAY, base="2024-01-05")
    assert (levels(result), weights(result, "2024-01-05")) == ([100], approx({"A": 0.75, "B": 0.25}))


def test_a_closed_base_date_is_refused():
    with pytest.raises(CalculationError, match="Use 2024-01-05 or 2024-01-08"):
        index({"A": [10] * 7}, base="2024-01-06")


def test_a_close_of_zero_sets_no_shares():
    with pytest.raises(CalculationError, match="B has a price of 0 USD on 2024-01-03"):
        index({"A": [10] * 5, "B": [10, 10, 0, 10, 10]}, FRIDAY)


def test_an_amendment_rebalances_at_the_close_before_it():
    rules = 'selection.universe = ["A"]\n[[amendment]]\nfrom = 2024-01-03\nselection.universe = ["B"]'
    assert levels(index({"A": [10, 11, 99], "B": [5, 20, 22]}, rules)) == approx([100, 110, 121])


MERGING = {"A": [10] * 6, "B": [10, 10, 20, 30, 30, 30, 30], "C": [10] * 7, "D": [10] * 7}
REVISED = """
    id,date,shares,sector
    A,2024-01-01,100,in
    B,2024-01-01,100,in
    C,2024-01-01,100,in
    D,2024-01-01,100,out
    B,2024-01-03,300,
    C,2024-01-03,900,out
    D,2024-01-03,,in
"""
SCREENED = ON_MERGER + 'selection.screen = [{ field = "sector", in = ["in"] }]'


def test_on_a_merger_members_stay_and_only_the_survivor_is_refreshed():
    result = index(MERGING, SCREENED, reference=REVISED, actions=["2024-01-08,A,merger,1,,,B"])
    # The vote is on the 5th, so the reference day is the 3rd: B has 300 × 20, and C still 100 × 10.
    assert column(result.day_tables(5)["review"], "target_weight")["B"] == approx(6 / 7)
    assert weights(result, "2024-01-08") == approx({"B": 9 / 10, "C": 1 / 10})


@pytest.mark.parametrize(("sector", "members"), [("in", "BCD"), ("out", "BC")])
def test_a_buyer_from_outside_joins_only_if_it_passes(sector, members):
    reference = REVISED.replace(",,in", f",,{sector}")
    result = index(MERGING, SCREENED, reference=reference, actions=["2024-01-08,A,merger,1,,,D"])
    assert list(weights(result, "2024-01-08")) == list(members)


def test_a_vote_date_moves_the_rebalance_and_the_target_stays_to_its_last_day():
    result = index(MERGING, ON_MERGER, actions=["2024-01-08,A,merger,1,,,B,2024-01-04"])
    assert weights(result, "2024-01-05") == approx({"A": 1 / 6, "B": 3 / 6, "C": 1 / 6, "D": 1 / 6})
    assert result.weights["date"].nunique() == 2
    assert list(result.day_tables(5)["opening"].columns["id"]) == ["B", "C", "D"]


def test_the_merger_of_an_outsider_brings_no_rebalance():
    rules = ON_MERGER + 'selection.universe = ["B", "C", "D", "A"]\nselection.exclude = [{ id = "A" }]'
    assert index(MERGING, rules, actions=["2024-01-08,A,merger,1,,,B"]).weights["date"].nunique() == 1


def test_a_postponed_rebalance_keeps_its_reference_day():
    postponed = decision("postpone-rebalance", "2024-01-05", to="2024-01-09")
    result = index(MERGING, EQUAL + FRIDAY, decisions=[postponed])
    assert weights(result, "2024-01-05") == {}
    assert weights(result, "2024-01-09")["B"] == approx(1.5 / 4.5)


def test_an_ordered_rebalance_is_its_own_reference_day():
    result = index(MERGING, EQUAL, decisions=[decision("special-rebalance", "2024-01-04")])
    assert weights(result, "2024-01-04") == approx(dict.fromkeys("ABCD", 0.25))


def test_a_substitute_comes_in_value_for_value_and_keeps_the_place():
    closes = {"A": [10, 12, 1, 1, 1], "B": [10] * 5, "Z": [3, 4, 6, 6, 6]}
    rules = FRIDAY + 'weighting = { scheme = "fixed", weights = { A = "50%", B = "50%" } }'
    result = index(closes, rules, decisions=[decision("substitute", "2024-01-02", id="A", other_id="Z")])
    assert levels(result)[:3] == approx([100, 110, 60 * 6 / 4 + 50])
    assert weights(result, "2024-01-05") == approx({"B": 0.5, "Z": 0.5})


def test_substituting_an_outsider_is_reported():
    result = index({"A": [10] * 2}, decisions=[decision("substitute", "2024-01-02", id="Q", other_id="A")])
    assert found(result) == [("decision_without_effect", "warn", "2024-01-02", "Q")]


def test_another_product_can_be_a_member():
    data = index({"A": [10, 12], "B": [10, 10]}).data
    part = definition('selection.universe = ["A"]').model_copy(update={"id": "PART"})
    whole = definition(EQUAL + 'selection.universe = ["PART", "B"]').with_parts({"PART": part})
    assert levels(calculate(whole, data)) == approx([100, 110])


def test_a_holiday_of_all_members_has_a_level():
    closes = {"A": [None, None, None, 10, 11]}  # Tokyo is closed on Monday the 8th
    result = index(closes, reference="id,shares,country\nA,1,JP", base="2024-01-04", through="2024-01-09")
    assert levels(result) == approx([100, 110, 110])


def test_a_merger_just_after_the_first_closes_goes_by_the_base_date():
    result = index(MERGING, ON_MERGER, actions=["2024-01-02,A,merger,1,,,B"])
    assert weights(result, "2024-01-02") == approx(dict.fromkeys("BCD", 1 / 3))


def test_a_substitute_that_has_left_the_market_is_refused():
    swap = decision("substitute", "2024-01-03", id="A", other_id="Q")
    with pytest.raises(CalculationError, match="Q left the market on 2024-01-02"):
        index({"A": [10] * 3, "Q": [1, 1]}, actions=["2024-01-02,Q,delisting"], decisions=[swap])


def test_an_amendment_lifts_a_rule_with_false():
    rules = """
        selection.top = 2
        weighting.cap = "50%"
        [[amendment]]
        from = 2024-01-03
        selection.top = false
        weighting = { scheme = "price", cap = false }
    """
    result = index({"A": [60, 60, 70], "B": [30, 30, 30], "C": [10, 10, 10]}, rules)
    assert weights(result) == approx({"A": 0.5, "B": 0.5})
    assert weights(result, "2024-01-02") == approx({"A": 0.6, "B": 0.3, "C": 0.1})


def test_an_amendment_may_drop_a_screen_that_an_include_waives():
    rules = """
        selection = { screen = [{ field = "price", min = 50 }], include = [{ id = "B", waives = ["price"] }] }
        [[amendment]]
        from = 2024-01-03
        selection.screen = []
    """
    result = index({"A": [60] * 3, "B": [30] * 3, "C": [10] * 3}, rules)
    assert weights(result, "2024-01-02") == approx({"A": 0.6, "B": 0.3, "C": 0.1})


def test_rights_that_a_split_puts_out_of_the_money_issue_no_shares():
    actions = ["2024-01-02,A,split,2", "2024-01-02,A,rights,1,,8"]  # 8 is below 10, and above 10 / 2
    assert not found(index({"A": [10, 5, 5], "B": [10] * 3}, "rebalance.day = 3", actions=actions))
