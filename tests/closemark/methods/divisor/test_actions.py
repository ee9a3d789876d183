import pytest
from pytest import approx

from closemark import CalculationError
from tests.closemark.methods.divisor.small import decision, found, index, levels

ALL = 'variants = ["price", "gross", "net"]\nwithholding = { default = "30%" }\n'
PRICE_WEIGHTED = '[weighting]\nscheme = "price"'


def test_the_base_date_alone_is_the_base_level():
    assert index({"A": [3]}, ALL).levels.iloc[0].tolist() == [100, 100, 100]


def test_a_dividend_is_per_share_after_the_split_of_its_day():
    result = index({"A": [100, 49]}, ALL, actions=["2024-01-02,A,dividend,,1", "2024-01-02,A,split,2"])
    assert result.levels.iloc[1].tolist() == approx([98, 100, 98 + 2 * 0.7])
    assert len(result.table("divisors")) == 1


def test_a_dividend_on_a_closed_day_counts_on_the_next():
    result = index({"A": [100] * 5 + [97]}, ALL, actions=["2024-01-06,A,dividend,,3"])
    assert levels(result, "gross") == approx([100] * 6)


def test_pence_and_their_dividends_are_converted_at_the_days_rate():
    result = index(
        {"A": [500, 490], "B": [6, 6]},
        ALL,
        reference="id,shares,currency\nA,100,GBp\nB,100,USD",
        fx=["2024-01-01,GBP,USD,1.2", "2024-01-02,GBP,USD,1.5"],
        actions=["2024-01-02,A,dividend,,10"],
    )
    assert result.levels.iloc[1].tolist()[:2] == approx([100 * (4.9 * 1.5 + 6) / 12, 100 * (5 * 1.5 + 6) / 12])


def test_a_country_without_a_rate_is_refused_only_where_a_member_pays():
    rules, reference = 'variants = ["net"]\nwithholding = { US = "30%" }', "id,shares,country\nA,1,US\nB,1,FR"
    closes = {"A": [10, 9], "B": [10, 10]}
    assert levels(index(closes, rules, reference=reference, actions=["2024-01-02,A,dividend,,1"]), "net")[1] == approx(
        98.5
    )
    with pytest.raises(CalculationError, match=r"B pays a dividend on 2024-01-02.*FR"):
        index(closes, rules, reference=reference, actions=["2024-01-02,B,dividend,,1"])


@pytest.mark.parametrize(
    ("treatment", "expected"),
    [("adjust", [100, 100, 100 * (180 - 6) / 180]), ("ordinary", [90, 100, 90 + 7])],
)
def test_special_dividends(treatment, expected):
    rules = f'{ALL}special_dividends = "{treatment}"'
    result = index({"A": [100, 80], "B": [100, 100]}, rules, actions=["2024-01-02,A,special_dividend,,20"])
    assert result.levels.iloc[1].tolist() == approx(expected)


def test_an_amended_tax_rate_holds_from_its_date():
    rules = f'{ALL}[[amendment]]\nfrom = 2024-01-03\nwithholding.default = "50%"'
    result = index({"A": [100] * 3}, rules, actions=["2024-01-02,A,dividend,,10", "2024-01-03,A,dividend,,10"])
    assert levels(result, "net") == approx([100, 107, 107 * 1.05])


def test_rights_in_the_money_add_shares_and_reset_the_divisor():
    result = index({"A": [100, 90, 99], "B": [100] * 3}, actions=["2024-01-02,A,rights,0.25,2,48"])
    assert levels(result) == approx([100, 100, 100 * (1.25 * 99 + 100) / (1.25 * 90 + 100)])


def test_rights_at_the_money_change_nothing():
    result = index({"A": [100, 90], "B": [100] * 2}, actions=["2024-01-02,A,rights,0.25,2,98"])
    assert levels(result) == approx([100, 95])


def test_a_new_company_counts_until_the_next_rebalance():
    closes = {"A": [100, 80, 80, 80], "N": [None, None, 50, 90]}
    result = index(closes, "rebalance = { day = 3 }", actions=["2024-01-02,A,spin_off,0.5,,40,N"])
    assert levels(result) == approx([100, 80 + 0.5 * 40, 80 + 0.5 * 50, 105])


def test_a_distribution_of_a_members_shares_adds_to_them():
    result = index({"A": [100, 50, 50], "B": [100, 100, 120]}, actions=["2024-01-02,A,spin_off,0.5,,,B"])
    assert levels(result) == approx([100, 100, (50 + 1.5 * 120) / 2])


def test_a_new_company_without_any_price_holds_the_run():
    result = index({"A": [100, 80, 80], "N": [None, None, 40]}, actions=["2024-01-02,A,spin_off,0.5,,,N"])
    assert levels(result) == approx([100, 80, 100])
    assert found(result) == [("spin_off_without_price", "hold", "2024-01-02", "N")]


def test_a_merger_counts_at_its_terms_and_passes_shares_to_the_buyer():
    closes = {"A": [100], "B": [100, 120, 150], "C": [100] * 3}
    result = index(closes, actions=["2024-01-02,A,merger,0.5,50,,B"])
    assert levels(result) == approx([100, 110, 110 * (1.5 * 150 + 100) / (1.5 * 120 + 100)])


@pytest.mark.parametrize("action", ["merger,,130,,", "merger,1,10,,Z", "delisting,,,130", "nationalisation,,,130"])
def test_any_other_removal_goes_to_all_who_stay(action):
    closes = {"A": [100], "B": [100, 100, 110], "Z": [120] * 3}
    assert levels(index(closes, actions=[f"2024-01-02,A,{action}"])) == approx([100, 115, 115 * 1.1])


def test_an_insolvency_with_neither_price_nor_close_holds_until_it_gets_a_price():
    closes, actions = {"A": [100], "B": [100] * 3}, ["2024-01-02,A,insolvency"]
    assert found(index(closes, actions=actions)) == [("insolvency_without_price", "hold", "2024-01-02", "A")]
    decided = index(closes, actions=actions, decisions=[decision("remove", "2024-01-02", id="A", value=0)])
    assert (levels(decided), found(decided)) == (approx([100, 50, 50]), [])


def test_an_index_without_members_is_refused():
    with pytest.raises(CalculationError, match="no member with a value left on 2024-01-03"):
        index({"A": [100] * 3}, actions=["2024-01-02,A,delisting"])


@pytest.mark.parametrize("action", ["split,2", "stock_dividend,1", "rights,1,,0", "spin_off,0.5,,100,N"])
def test_under_price_weighting_an_action_changes_only_the_previous_close_and_the_divisor(action):
    closes = {"A": [100, 50, 65], "B": [100] * 3, "N": [None, 100, 10]}
    assert levels(index(closes, PRICE_WEIGHTED, actions=[f"2024-01-02,A,{action}"])) == approx([100, 100, 110])


def test_under_price_weighting_a_buyer_gains_no_shares():
    closes = {"A": [100, 100], "B": [100, 100, 120], "C": [100] * 3}
    assert levels(index(closes, PRICE_WEIGHTED, actions=["2024-01-02,A,merger,1,,,B"])) == approx([100, 100, 110])


def test_a_payout_of_the_whole_index_is_refused():
    with pytest.raises(CalculationError, match=r"special dividend of A on 2024-01-02 \(amount 30\) pays out all"):
        index({"A": [10, 10]}, actions=["2024-01-02,A,special_dividend,,30"])
