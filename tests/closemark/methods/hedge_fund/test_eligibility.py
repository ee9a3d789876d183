import pytest

import closemark
from closemark.examples import example_named
from tests.closemark.methods.hedge_fund.funds import (
    MONTHLY,
    ONE_STYLE,
    TWO_STYLES,
    decided,
    found,
    index,
    weights,
)

FLAT = {f"A{number}": [100, 100] for number in range(1, 5)}
RATED = 'selection = { screen = [{ field = "rating", in = ["A", "B"] }] }\n'
DOWNGRADE = "id,date,rating; A1,,A; A2,,A; A3,,A; A4,,A; A1,2024-01-10,C; A4,2024-02-01,C"


def members(result, day="2024-01-31"):
    return list(weights(result, day))


def test_a_member_that_fails_on_the_month_end_leaves_and_the_review_says_why():
    result = index(FLAT, ONE_STYLE + MONTHLY + RATED, reference=DOWNGRADE)
    assert members(result) == ["A2", "A3", "A4"]
    assert result.day_tables(1)["review"].rows()[0] == ("2024-01-31", "A1", "false", "rating in [A, B]", "C")


def test_the_sponsor_keeps_one_fund_and_keeps_another_out():
    decisions = [decided("keep", "2024-01-20", id="A1"), decided("keep-out", "2024-01-20", id="A2")]
    result = index(FLAT, ONE_STYLE + MONTHLY + RATED, reference=DOWNGRADE, decisions=decisions)
    assert members(result) == ["A1", "A3", "A4"]


def test_a_rating_is_given_or_comes_from_weighted_scores():
    # 0.7 × 3.8 + 0.3 × 2.8 is 3.5 on paper, and a little less in binary.
    rating = 'rating = { weights = { risk = "70%", people = "30%" }, grades = { A = 4.5, B = 3.5, C = 0 } }'
    reference = "id,rating,risk,people; A1,,3.8,2.8; A2,,3.8,2.7; A3,B,1,1; A4,,5,"
    assert members(index(FLAT, ONE_STYLE + RATED + rating, reference=reference), "2023-12-31") == ["A1", "A3"]


def test_a_criterion_is_met_by_any_one_of_its_alternatives():
    either = """[[selection.either]]
        name = "size"
        any_of = [[{ field = "aum", min = 50 }], [{ field = "growing", in = [true] }, { field = "aum", min = 10 }]]"""
    reference = "id,aum,growing; A1,50,; A2,20,yes; A3,5,yes; A4,20,no"
    assert members(index(FLAT, ONE_STYLE + either, reference=reference), "2023-12-31") == ["A1", "A2"]


def test_a_track_record_is_given_or_counts_whole_months_from_inception_or_the_first_nav():
    screen = 'selection = { screen = [{ field = "track_record", min = 36 }] }'
    reference = "id,inception,track_record; A1,2021-01-01,; A2,2021-01-02,; A3,2023-01-01,40"
    result = index(FLAT, ONE_STYLE + screen, reference=reference, prices="date,id,close; 2020-12-31,A4,90")
    assert members(result, "2023-12-31") == ["A1", "A3", "A4"]


def test_top_ranks_by_assets():
    result = index(FLAT, ONE_STYLE + "selection = { top = 2 }", reference="id,aum; A1,1; A2,9; A3,5; A4,")
    assert members(result, "2023-12-31") == ["A2", "A3"]


def test_a_fund_that_changes_its_style_leaves():
    result = index(FLAT | {"B1": [100, 100]}, TWO_STYLES + MONTHLY, reference="id,date,style; A1,2024-01-15,B")
    assert members(result) == ["A2", "A3", "A4", "B1"]


def test_a_misspelt_style_is_reported_once():
    result = index(FLAT | {"a5": [100, 100]}, ONE_STYLE + MONTHLY)
    assert found(result, "unknown_style") == [("2023-12-31", "a5", "warn")]


@pytest.mark.parametrize(
    ("limit", "failed"), [('share_of = "weight", max = "25%"', "2024-01-31"), ('share_of = "funds", min = "25%"', None)]
)
def test_whole_index_tests_measure_weight_or_funds(limit, failed):
    test = f'index_test = [{{ name = "locked", {limit}, any_of = [[{{ field = "lock", above = 90 }}]] }}]'
    result = index(FLAT | {"A1": [100, 101]}, ONE_STYLE + MONTHLY + test, reference="id,lock; A1,91; A2,90")
    assert found(result, "index_test") == ([(failed, "locked", "hold")] if failed else [])


def test_an_index_without_funds_names_the_cause():
    with pytest.raises(closemark.CalculationError, match='"ratng"\\. Did you mean "rating"'):
        index(FLAT, ONE_STYLE + RATED.replace("rating", "ratng"), reference=DOWNGRADE)


def test_the_example_applies_its_criteria_and_raises_nothing():
    example = example_named("hedge-funds")
    result = closemark.calculate(
        closemark.read_definition(example.folder / "hfc.toml"), closemark.MarketData(**example.data())
    )
    last = set(members(result, "2024-12-31"))
    assert "HFED11" in last
    assert not last & {"HFEH13", "HFRV13", "HFED04", "HFTT06", "HFRV07", "HFRV03", "HFEH05"}
    assert result.findings == []
