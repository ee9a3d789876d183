import numpy as np
import pandas as pd
import pytest
from pytest import approx

from closemark.market.standing import Standing
from tests.closemark.methods.hedge_fund.funds import (
    MONTHLY,
    MONTHS,
    ONE_STYLE,
    decided,
    found,
    index,
    levels,
    statuses,
    weights,
)

SCHEDULE = 'schedule = { time = "17:00", timezone = "UTC", days_after_month_end = 20, estimates = "friday" }\n'
TWO = {"A1": [100, 110], "A2": [100]}
ESTIMATE = "date,id,close,status; 2024-01-26,A2,104,estimate"


def test_a_month_is_final_once_it_has_ended_with_every_members_final_nav():
    assert statuses(index({"A1": [100, 110], "A2": [100, 104]}, through="2024-01-31")) == ["final", "final"]


@pytest.mark.parametrize(
    ("rules", "eve", "day"), [(SCHEDULE, "2024-02-19", "2024-02-20"), ("", "2024-03-15", "2024-03-16")]
)
def test_a_month_with_an_estimate_is_final_on_the_schedules_day_or_else_at_the_deadline(rules, eve, day):
    assert statuses(index(TWO, ONE_STYLE + rules, eve, prices=ESTIMATE)) == ["final", "estimate"]
    result = index(TWO, ONE_STYLE + rules, day, prices=ESTIMATE)
    assert statuses(result) == ["final", "final"]
    assert result.day_tables(1)["estimated"].rows() == [("2024-01-31", "A2", "estimate", "2024-01-26")]


def test_the_last_month_of_an_ended_index_becomes_final():
    result = index(TWO, ONE_STYLE + SCHEDULE + "end_date = 2024-01-31", "2024-02-20", prices=ESTIMATE)
    assert statuses(result) == ["final", "final"]


def test_the_sponsor_finalises_a_month_with_commentary_but_not_before_it_ends():
    decisions = [decided("finalise", "2024-01-31", note="A good month.")]
    result = index(TWO, through="2024-02-01", prices=ESTIMATE, decisions=decisions)
    assert statuses(result) == ["final", "final"]
    assert result.day_tables(1)["commentary"].rows() == [("2024-01-31", "A good month.")]
    early = index(TWO, through="2024-01-30", prices=ESTIMATE, decisions=decisions)
    assert statuses(early) == ["final", "estimate"]
    assert list(early.day_tables(1)) == ["constituents"]


def test_a_complete_month_waits_for_the_one_before():
    result = index({"A1": [100, 110, 110], "A2": [100, None, 104]}, through="2024-02-29", prices=ESTIMATE)
    assert statuses(result) == ["final", "estimate", "estimate"]


@pytest.mark.parametrize(
    ("days", "status"),
    [
        (["2024-01-15"], "estimate"),
        (["2024-01-15", "2024-02-01"], "final"),
        (["2024-01-28"], "final"),
        (["2023-12-22", "2024-01-26"], "estimate"),
    ],
)
def test_a_final_nav_that_another_may_follow_does_not_close_the_month(days, status):
    prices = "date,id,close; " + "; ".join(f"{day},A2,104" for day in days)
    assert statuses(index(TWO, through="2024-02-02", prices=prices))[1] == status


def test_the_running_month_is_estimated_from_what_is_known_by_then():
    prices = "date,id,close,status; 2024-01-05,A2,102,estimate; 2024-01-12,A2,104,estimate"
    result = index(TWO, ONE_STYLE + MONTHLY + SCHEDULE, "2024-01-05", prices=prices)
    assert result.table("levels").rows()[1:] == [("2024-01-31", "101.00", "estimate")]
    assert result.findings == []
    assert weights(result, "2024-01-31") == {}


def test_a_month_without_navs_is_missed_only_on_its_day():
    navs = {"A1": [100, 110]}
    for through in ("2024-02-09", "2024-03-19"):
        result = index(navs, ONE_STYLE + SCHEDULE, through)
        assert (levels(result), result.findings) == (approx([100, 110]), [])
    assert found(index(navs, ONE_STYLE + SCHEDULE, "2024-03-20"), "no_data") == [("2024-02-29", None, "wait")]


def test_a_skipped_month_has_no_value_and_is_not_waited_for():
    result = index({"A1": [100, 110]}, through="2024-03-05", decisions=[decided("skip-day", "2024-02-29")])
    assert (levels(result), result.shortfall) == (approx([100, 110]), None)


def test_a_final_stays_final_and_unchanged_as_the_days_go_by():
    navs = {"A1": [100, 110, 112, 111], "A2": [100, None, None, 103]}
    finals = []
    for day in pd.date_range("2023-12-31", "2024-05-31", freq="9D"):
        table = index(navs, ONE_STYLE + MONTHLY + SCHEDULE, day.date(), prices=ESTIMATE).table("levels")
        now = [row for row in table.rows(unrounded=True) if row[2] == "final"]
        assert now[: len(finals)] == finals
        finals = now
    assert len(finals) == 4


def test_a_nav_revised_after_its_month_was_final_shows_in_the_next_months_return():
    # March was published from A1's 110. Its revision to 120 came in the third delivery, with April's NAVs.
    late = pd.DataFrame({"date": MONTHS[[3, 4, 4]], "id": ["A1", "A1", "A2"], "close": [120.0, 120.0, 100.0]})
    stands = Standing(through="2024-03-31", deliveries=(2, 3), decisions=(0, 0))
    seen = late[~stands.hides(late["date"].to_numpy("datetime64[D]"), np.full(3, 3))]
    navs = {"A1": [100, 100, 100, 110], "A2": [100] * 4}
    published, after = index(navs), index(navs, prices=seen.to_csv(index=False))
    assert published.definition.corrections.policy == "never"
    assert after.table("levels").rows(unrounded=True)[:4] == published.table("levels").rows(unrounded=True)
    assert levels(after)[3:] == approx([105, 105 * (55 * 120 / 110 + 50) / 105])
