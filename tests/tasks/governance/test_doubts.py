"""Restatements within `approve_above` that wait for a person all the same."""

from unittest.mock import patch

import numpy as np
import pytest

from closemark.methods import accrual
from tests.harness.baskets import DAYS, basket, prices

YEAR = [str(day) for day in np.busday_offset(DAYS[0], np.arange(200))]
CLOSES = (87.3 * np.exp(np.random.default_rng(1).normal(0, 0.01, 200).cumsum())).round(2)
WEEKDAYS = 'calendar = "weekdays"\ndecimals = 4'
NEVER = '[corrections]\npolicy = "never"'
EQUITY = """
id = "CAP"
method = "divisor"
currency = "USD"
base_date = 2024-03-04
base_level = 1000
rebalance = { day = "daily" }
"""


def published_year(inline, tables=""):
    inline.apply(basket("P", WEEKDAYS, tables))
    inline.load(prices=prices("P", CLOSES, CLOSES[::-1], YEAR))
    inline("run", "P", "--wait")
    return inline.levels("P")


def hold(inline, name):
    inline("run", name, "--wait", status=3)
    (finding,) = (one for one in inline.status(name)["findings"] if one["outcome"] == "hold")
    assert finding["kind"] == "restatement"
    return finding


@pytest.mark.parametrize(
    ("action", "factor", "named"),
    [
        ("split,2", 0.5, "about 0.5, as if adjusted for the split of P_A on 2024-12-16 (ratio 2)"),
        ("stock_dividend,0.05", 1 / 1.05, "the stock dividend of P_A on 2024-12-16 (ratio 0.05)"),
        (None, 1 / 3, "about 0.3333, as if adjusted for a later split, stock dividend or dividend, though no action"),
    ],
)
def test_adjusted_history_is_held_and_reverting_it_settles_that(inline, action, factor, named):
    old = published_year(inline)
    if action:
        inline.load(actions=f"date,id,type,ratio\n2024-12-16,P_A,{action}\n")
    inline.load(prices=prices("P", (CLOSES * factor).round(2), [], YEAR))

    finding = hold(inline, "P")
    assert finding["value"] < 0.001 and "looks like history adjusted for a later corporate action" in finding["message"]
    assert f"200 closes of P_A from {YEAR[0]} to {YEAR[-1]}" in finding["advice"] and named in finding["advice"]
    assert inline.levels("P") == old

    (revert,) = (command for command in finding["commands"] if "revert" in command)
    assert revert.startswith(f"closemark revert {3 if action else 2} ")
    inline(*revert.replace("WHY", "Adjusted").split()[1:])
    inline.until("P", state="published")
    assert inline.levels("P") == old and not inline.notices("restated", "P")


def test_under_never_adjusted_history_stands_unasked(inline):
    old = published_year(inline, NEVER)
    inline.load(prices=prices("P", (CLOSES / 2).round(2), [], YEAR))
    inline("run", "P", "--wait")
    assert inline.levels("P") == old and len(inline.notices("standing", "P")) == 1


def test_many_small_corrections_go_out_by_themselves(inline):
    published_year(inline)
    ticks = np.random.default_rng(2).integers(-9, 10, 200) / 100
    inline.load(prices=prices("P", (CLOSES + ticks).round(2), [], YEAR))
    inline("run", "P", "--wait")
    assert len(inline.notices("restated", "P")) == 1


def test_an_undated_share_count_is_held_and_declining_dates_it_from_now(inline):
    def days(*closes):
        inline.load(prices=prices("CAP", closes))

    inline.apply(EQUITY)
    inline.load(reference="id,shares\nCAP_A,1000\nCAP_B,1000\n")
    days(100, 102, 104)
    inline("run", "CAP", "--wait")
    old = inline("show", "CAP").rows
    inline.load(reference="id,shares\nCAP_A,1200\nCAP_B,1000\n")

    finding = hold(inline, "CAP")
    assert finding["value"] < 0.005 and "an undated reference row rewrites published days" in finding["message"]
    assert "CAP_A shares, 1000 → 1200" in finding["advice"] and f"counts from {DAYS[3]}" in finding["advice"]
    (decline,) = (command for command in finding["commands"] if "decline-restatement" in command)
    inline(*decline.replace("WHY", "Issued").split()[1:])
    days(100, 102, 104, 104, 114.4)
    inline("run", "CAP", "--wait")

    rows = inline("show", "CAP").rows
    assert rows[:3] == old
    assert float(rows[4]["level"]) == pytest.approx(1020 * (1200 * 114.4 + 100_000) / (1200 * 104 + 100_000), abs=0.005)

    # The vendor goes back to the first count. The dated one must not outlive that unseen.
    inline.load(reference="id,shares\nCAP_A,1000\n")
    assert "CAP_A shares, 1200 → 1000" in hold(inline, "CAP")["advice"]


def test_after_a_declined_revert_a_further_undated_share_count_still_counts(inline):
    inline.apply(EQUITY)
    inline.load(reference="id,shares\nCAP_A,1000\nCAP_B,1000\n")
    inline.load(reference="id,shares\nCAP_A,5000\n", prices=prices("CAP", [100, 104, 104]))
    inline("run", "CAP", "--wait")
    inline("revert", 2, "--reason=A wrong count")
    assert "the revert of delivery 2 (reference.csv)" in hold(inline, "CAP")["message"]
    inline("decide", "CAP", "decline-restatement", "--reason=Funds have dealt")
    inline.load(reference="id,shares\nCAP_A,3000\n")
    hold(inline, "CAP")
    inline("decide", "CAP", "decline-restatement", "--reason=From now")
    inline.load(prices=prices("CAP", [100, 104, 104, 100, 110]))
    inline("run", "CAP", "--wait")
    *_, before, last = map(float, inline.levels("CAP").values())
    assert last / before == pytest.approx(1.075, abs=1e-5)


def test_a_dated_share_count_and_an_undated_row_without_effect_go_out_by_themselves(inline):
    inline.apply(EQUITY)
    inline.load(reference="id,shares\nCAP_A,1000\nCAP_B,1000\n", prices=prices("CAP", [100, 102, 104]))
    inline("run", "CAP", "--wait")
    inline.load(reference=f"id,date,shares,sector\nCAP_A,{DAYS[1]},1200,\nCAP_B,,,Mining\n")
    inline("run", "CAP", "--wait")
    (notice,) = inline.notices("restated", "CAP")
    assert f"CAP_A shares on {DAYS[1]}, none → 1200" in notice and "Mining" not in notice


@pytest.mark.parametrize("with_a_correction", [False, True])
def test_a_difference_that_no_input_explains_is_held(inline, with_a_correction):
    rates = "date,id,rate\n" + "".join(f"{day},R,5\n" for day in DAYS)
    inline.apply(
        f'id = "C"\nmethod = "cash"\ncurrency = "USD"\nbase_date = {DAYS[0]}\nbase_level = 1e5\ncash.rate = "R"'
    )
    inline.load(rates=rates)
    inline("run", "C", "--wait")
    if with_a_correction:
        inline.load(rates=f"date,id,rate\n{DAYS[1]},R,5.1\n")
    real = accrual.interest_rate

    def higher(*arguments):
        found = real(*arguments)
        found.values[:] += 0.001
        return found

    with patch.object(accrual, "interest_rate", higher):
        inline.load(rates="date,id,rate\n2024-03-11,R,5\n")
        assert hold(inline, "C")["value"] < 0.005
    assert inline.status("C")["publication"] == 1


def test_a_dividend_that_comes_again_on_the_next_day_is_held_until_one_is_disregarded(inline):
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100] * 4), actions=f"date,id,type,amount\n{DAYS[1]},P_A,dividend,0.5\n")
    inline("run", "P", "--wait")
    inline.load(actions=f"date,id,type,amount\n{DAYS[2]},P_A,dividend,0.5\n")
    assert f"has the terms of the one on {DAYS[1]}" in hold(inline, "P")["advice"]

    inline("decide", "P", "disregard", "--data=actions", "--id=P_A", f"--date={DAYS[1]}", "--reason=Moved")
    assert [row["level"] for row in inline("show", "P").rows] == ["100.00", "100.00", "100.25", "100.25"]
