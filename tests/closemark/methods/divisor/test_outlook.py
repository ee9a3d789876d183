from datetime import date

import numpy as np
import pytest
from pytest import approx

import closemark
from tests.closemark.methods.divisor.small import column, found, index
from tests.contract.samples.divisor import sample

TOP_TWO = 'selection.top = 2\nrebalance = { day = 5, reference = "2 trading days before" }\n'
OVERTAKEN = {"A": [30] * 6, "B": [20] * 6, "C": [10, 10, 60, 60, 30, 30]}
SPLIT = ["2024-01-05,C,split,2"]


def level_of(table):
    cells = table.columns
    return (cells["shares"] * cells["price"] * cells["fx"] / cells["divisor"]).sum()


def test_each_days_closing_and_opening_files_give_its_level_and_lead_to_the_next():
    result = sample(1).calculate()
    files = [result.day_tables(row) for row in range(len(result.days))]
    for level, today, tomorrow in zip(result.levels["price"], files, files[1:], strict=False):
        assert [level_of(today["constituents"]), level_of(today["opening"])] == approx([level, level], rel=1e-12)
        for name in ("date", "shares", "divisor"):
            assert column(today["opening"], name) == column(tomorrow["constituents"], name)


def test_the_pro_forma_file_runs_from_the_reference_day_to_the_rebalance_day():
    result = index(OVERTAKEN, TOP_TWO, actions=SPLIT)
    assert ["pro_forma" in result.day_tables(row) for row in range(6)] == [False, False, True, True, True, False]
    assert [row for row in range(6) if "review" in result.day_tables(row)] == [0, 4]


def test_a_days_files_do_not_depend_on_later_closes():
    whole = index(OVERTAKEN, TOP_TWO, actions=SPLIT)
    for row in range(5):
        early = index({name: own[: row + 1] for name, own in OVERTAKEN.items()}, TOP_TWO, actions=SPLIT)
        texts = [{name: table.csv() for name, table in result.day_tables(row).items()} for result in (early, whole)]
        assert texts[0] == texts[1]


def test_a_rebalance_is_announced_with_the_shares_that_will_take_over():
    early = index(OVERTAKEN, TOP_TWO, actions=SPLIT, through="2024-01-04")
    (news,) = early.announcements()
    assert news.day == date(2024, 1, 5)
    assert "Additions: C.\nDeletions: B." in news.text
    assert column(news.table, "shares") == approx({"A": 1e9 / 3 / 30, "B": 0, "C": 2 * 1e9 * 2 / 3 / 60})
    assert column(early.day_tables(3)["actions"], "type") == {"C": "split"}


def test_a_merger_is_announced_on_the_day_before_the_vote():
    actions = ["2024-01-08,B,merger,1,,,A"]
    assert not index(OVERTAKEN, 'on_merger = "rebalance"', actions=actions, through="2024-01-02").announcements()
    (news,) = index(OVERTAKEN, 'on_merger = "rebalance"', actions=actions, through="2024-01-03").announcements()
    assert (news.day, column(news.table, "change")["B"]) == (date(2024, 1, 4), "deletion")


def test_a_rebalance_that_will_fail_is_a_warning_until_its_day():
    rules = TOP_TWO + 'weighting.cap = "50%"\nselection.screen = [{ field = "price", max = 25 }]'
    result = index(OVERTAKEN, rules, through="2024-01-03")
    assert found(result) == [("rebalance_at_risk", "warn", "2024-01-03", None)]
    assert "pro_forma" not in result.day_tables(2)


def test_no_rebalance_is_announced_for_after_the_end():
    assert not index(OVERTAKEN, "end_date = 2024-01-04\n" + TOP_TWO).announcements()


def test_quotes_at_the_closes_give_the_closing_levels():
    one = sample(2)
    definition, data, fx = one.read(), closemark.MarketData(**one.frames), one.frames["fx"]
    whole = closemark.calculate(definition, data)
    for row, day in enumerate(whole.days[1:], 1):
        rates = {f"EUR/{rate.quote}": rate.rate for rate in fx[fx["date"] == day].itertuples()}
        closes = column(whole.day_tables(row)["constituents"], "price")
        quotes = {name: close or 1e-20 for name, close in closes.items()} | rates  # a quote of 0 is passed over
        live = closemark.calculate(definition, data, whole.days[row - 1].item()).indicative(day, quotes)
        assert live == approx(whole.levels.iloc[row].to_dict(), rel=1e-12)


@pytest.mark.parametrize(
    ("action", "quotes", "price", "gross"),
    [
        ("split,2", {}, 100, 100),
        ("split,2", {"A": 0, "B": 110}, 105, 105),
        ("dividend,,4", {}, 98, 100),
        ("special_dividend,,4", {}, 100, 100),
        ("spin_off,0.5,,40,N", {"A": 80}, 100, 100),
        ("spin_off,0.5,,40,N", {"N": 44}, 100, 100),
        ("spin_off,0.5,,40,N", {"A": 80, "N": 44}, 101, 101),
    ],
)
def test_without_a_quote_a_member_counts_at_its_adjusted_previous_close(action, quotes, price, gross):
    result = index({"A": [100], "B": [100]}, 'variants = ["price", "gross"]', actions=[f"2024-01-02,A,{action}"])
    assert result.indicative(np.datetime64("2024-01-02"), quotes) == approx({"price": price, "gross": gross})
