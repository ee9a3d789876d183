"""Under "never", an action whose date is moved counts once."""

import numpy as np
import pytest

from models.incidents import Incident
from tests.harness.baskets import basket, prices
from tests.harness.in_process import rows_of

DAYS = [str(day) for day in np.busday_offset("2024-03-04", np.arange(10))]
PUBLISHED = 4
"""The number of days that are published before the move: Monday to Thursday."""
ONCE, TWICE = "101.02", "102.06"  # 50 + 50 × 100 / 98, and 50 + 50 × (100 / 98)²


def dividend(inline, day, amount=2, name="P_A"):
    inline.load(actions=f"date,id,type,amount\n{DAYS[day]},{name},dividend,{amount}\n")


def disregard(inline, day):
    inline("decide", "P", "disregard", "--data=actions", "--id=P_A", f"--date={DAYS[day]}", "--reason=Moved")


def run(inline, days):
    inline.load(prices=prices("P", [100] * days, days=DAYS))
    inline("run", "P", "--wait")
    return [row["level"] for row in inline("show", "P").rows]


def published(inline, day):
    inline.apply(basket("P", tables='[corrections]\npolicy = "never"'))
    dividend(inline, day)
    return run(inline, PUBLISHED)


@pytest.mark.parametrize(
    ("was", "now", "old_row"),
    [
        *((was, now, old_row) for was, now in ((1, 2), (3, 4), (4, 3)) for old_row in ("left", "disregarded")),
        (2, 1, "disregarded first"),
        (4, 3, "disregarded later"),
    ],
)
def test_a_dividend_that_is_moved_by_a_day_counts_once(inline, was, now, old_row):
    old = published(inline, was)
    if old_row == "disregarded first":
        disregard(inline, was)
        run(inline, PUBLISHED)
    dividend(inline, now)
    if old_row == "disregarded later":
        run(inline, PUBLISHED)
    if old_row in ("disregarded", "disregarded later"):
        disregard(inline, was)

    assert run(inline, 6)[-1] == ONCE
    levels = run(inline, 10)
    assert (levels[:PUBLISHED], levels[-1]) == (old, ONCE)
    inline("verify")


@pytest.mark.parametrize(("was", "now", "amount"), [(1, 2, 2), (3, 4, 2), (4, 3, 2), (1, 6, 2.1)])
def test_so_does_one_whose_old_row_is_reverted(inline, was, now, amount):
    published(inline, was)
    inline("revert", 1, "--reason=Wrong ex-date")
    dividend(inline, now, amount)
    assert run(inline, 8)[-1] == ONCE
    inline("verify")


def test_a_move_to_an_unpublished_day_is_on_record_and_a_dry_run_foresees_it(inline):
    published(inline, 3)
    dividend(inline, 4)
    inline.load(prices=prices("P", [100] * 5, days=DAYS))
    foreseen = inline("run", "P", "--dry-run").out
    assert f"{ONCE} on {DAYS[4]}" in foreseen and "the published history would stand" in foreseen
    run(inline, 5)
    (incident,) = rows_of(inline, Incident)
    assert incident.comparison["causes"] == [
        f"the dividend of P_A on {DAYS[4]} (amount 2), in place of the one on {DAYS[3]}, delivery 3 (actions.csv)"
    ]


def test_a_dividend_that_is_moved_twice_and_then_revised_counts_once(inline):
    published(inline, 2)
    for day, amount in ((3, 2), (4, 2), (4, 2.5)):
        dividend(inline, day, amount)
        run(inline, PUBLISHED)
    assert run(inline, 7)[-1] == ONCE


def test_a_disregarded_dividend_is_replaced_by_one_with_other_terms_a_week_later(inline):
    published(inline, 1)
    disregard(inline, 1)
    dividend(inline, 6, 2.1)
    assert run(inline, 8)[-1] == ONCE


@pytest.mark.parametrize(("day", "name", "level"), [(2, "P_B", "102.04"), (7, "P_A", TWICE)])
def test_another_dividend_still_counts(inline, day, name, level):
    published(inline, 1)
    dividend(inline, day, name=name)
    assert run(inline, 9)[-1] == level
