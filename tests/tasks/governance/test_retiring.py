"""`closemark remove`, and a product that takes an instrument's id."""

import json
from datetime import timedelta

import pytest

from models.database import now
from models.products import Product
from models.runs import Run
from scheduler.reminders import remind
from tests.harness.baskets import DAYS, SCHEDULE, basket, prices
from tests.harness.in_process import rows_of, work_off
from tests.harness.web import Site

WHY = "--reason=It was applied by mistake"
HOLDER = basket("HOLDER", components=["GLD"])
GLD = basket("GLD")


def listed(desk):
    return [one["id"] for one in json.loads(desk("status", "--json").out)]


def holding_gold(inline):
    inline.apply(HOLDER)
    gold = "".join(f"{day},GLD,{close}\n" for day, close in zip(DAYS, [200, 202, 204], strict=False))
    inline.load(prices=prices("GLD", [100, 110, 120]) + gold)
    inline("run", "HOLDER", "--wait")
    return inline.levels("HOLDER")


@pytest.mark.both_databases
def test_a_removed_product_keeps_its_records_is_left_alone_and_can_come_back(inline, tmp_path):
    definition = basket("X", tables=SCHEDULE)
    inline.load(prices=prices("X", [100, 102]))
    inline.apply(definition, basket("Y", components=["X_A"]))
    levels = inline.levels("X")
    assert rows_of(inline, Run)[-1].open_for == "X"

    assert "closemark withdraw 1" in inline("remove", "X", WHY).out

    runs = len(rows_of(inline, Run))
    inline.load(prices=prices("X", [100, 102.2, 104]), closures="date,calendar,status\n2024-03-08,weekdays,closed")
    assert [run.open_for for run in rows_of(inline, Run)] == [None] * runs
    assert rows_of(inline, Product)[0].next_due_at is None
    assert remind(inline.workspace, now() + timedelta(days=800)) == 0
    assert (listed(inline), inline.status("X")["state"], inline.levels("X")) == (["Y"], "retired", levels)
    for command in (("run", "--all", "--wait"), ("run", "--all", "--dry-run")):
        assert "X:" not in inline(*command).out
    for command in (("explain", "X", DAYS[1]), ("verify",), ("incidents", "X"), ("audit", "X", f"--out={tmp_path}/a")):
        inline(*command)
    skip = ("decide", "X", "skip-day", f"--date={DAYS[1]}", WHY)
    for command in (("run", "X"), ("run", "X", "--dry-run"), ("remove", "X", WHY), skip):
        assert "X was removed on" in inline(*command, status=1).err
    assert "X: version 1, retired" in inline.apply(definition).out
    assert "X was removed on" in inline.apply(basket("X"), status=1).err

    inline("withdraw", 1, "--reason=It is needed after all")

    assert sorted(listed(inline)) == ["X", "Y"]
    assert inline.levels("X") == {DAYS[0]: "100.00", DAYS[1]: "101.10", DAYS[2]: "102.00"}
    inline("verify")


def test_the_desk_shows_a_removed_product_only_by_its_id(inline):
    holding_gold(inline)
    inline("remove", "HOLDER", WHY)
    operator = Site(inline).browser("operator")
    page = operator.get("/products/HOLDER").text
    assert "has been removed" in page and "Queue a run" not in page
    assert operator.get("/api/v1/products").json() == []
    assert operator.get("/api/v1/products/HOLDER/levels").json()["rows"][-1]["level"] == "102.00"


def test_a_queued_run_ends_and_publishes_nothing(desk):
    desk.apply(basket("X"))
    desk.load(prices=prices("X", [100, 102]))
    desk("run", "X")
    desk("remove", "X", WHY)
    work_off(desk)
    assert ([run.state for run in rows_of(desk, Run)], desk.status("X")["publication"]) == (["failed"], 0)


def test_what_another_is_built_on_is_removed_after_it_and_brought_back_before_it(inline):
    inline.apply(basket("KID"), basket("PARENT", components=["KID"]))
    inline.load(prices=prices("KID", [100, 102]))
    inline("run", "PARENT", "--wait")
    assert "PARENT is built on it" in inline("remove", "KID", WHY, status=1).err
    for name in ("PARENT", "KID"):
        inline("remove", name, WHY)
    assert "Bring that back first" in inline("withdraw", 1, WHY, status=1).err
    for number in (2, 1):
        inline("withdraw", number, WHY)
    inline.load(prices=prices("KID", [100, 102, 104]))
    inline("run", "PARENT", "--wait")
    assert inline.levels("PARENT")[DAYS[2]] == "102.00"


def test_under_four_eyes_a_removal_is_checked_again_at_its_approval(inline):
    inline.apply(basket("X", tables="[corrections]\nfour_eyes = true"))
    assert "awaits a second person: closemark approve 1" in inline("remove", "X", WHY, "--author=first").out
    assert "proposes the same" in inline("remove", "X", WHY, status=1).err
    inline.apply(basket("ABOVE", components=["X"]))
    assert "ABOVE is built on it" in inline("approve", 1, "--author=second", status=1).err
    inline("remove", "ABOVE", WHY)
    assert listed(inline) == ["X"]
    inline("approve", 1, "--author=second")
    assert listed(inline) == []


@pytest.mark.both_databases
def test_a_new_product_does_not_take_the_id_of_a_published_product_s_instrument(inline):
    holding_gold(inline)
    for options in ([], ["--keep-history"]):
        refusal = inline.apply(basket("OTHER"), GLD, options=options, status=1).err
        assert '"GLD" is an instrument in the published history of HOLDER' in refusal
    assert listed(inline) == ["HOLDER"]


def test_removing_a_product_that_took_an_id_gives_the_instrument_back(inline):
    levels = holding_gold(inline)
    assert "rewrite the published history of HOLDER" in inline.apply(GLD, options=["--rewrite-history"]).err
    inline("run", "HOLDER", "--wait", status=3)

    inline("remove", "GLD", WHY)

    assert (inline.status("HOLDER")["state"], inline.levels("HOLDER")) == ("published", levels)
    inline("decide", "HOLDER", "set-price", "--id=GLD", f"--date={DAYS[2]}", "--value=204.2", WHY)
    assert inline.levels("HOLDER")[DAYS[2]] == "102.10"
    assert "HOLDER would read it in place of the instrument" in inline("withdraw", 1, WHY, status=1).err
    inline("verify")
