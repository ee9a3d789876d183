"""Products built on products."""

import pytest
from sqlmodel import select

from models.publications import Publication
from models.runs import Run
from tests.harness.baskets import DAYS, SCHEDULE, basket, prices

ENDS = f"end_date = {DAYS[2]}"


def runs_after(inline, number, prefix):
    with inline.database.reading() as session:
        query = select(Run).where(Run.id > number, Run.product.startswith(prefix)).order_by(Run.ended_at)
        return session.exec(query).all()


@pytest.mark.both_databases
def test_a_corrected_price_restates_its_sleeve_then_the_parent_and_nothing_else_runs(service):
    service.load(prices=prices("G1", [100, 102, 104]) + prices("G2", [100, 100, 100.5]).split("\n", 1)[1])
    sleeves = [basket(name, ENDS, SCHEDULE) for name in ("G1", "G2")]
    service.apply(*sleeves, basket("GTOP", ENDS, SCHEDULE, ["G1", "G2"]), basket("GSIDE", ENDS, SCHEDULE, ["G2"]))
    last = max(service.until(name, state="published")["run"] for name in ("G1", "G2", "GTOP", "GSIDE"))
    assert service.levels("GTOP")[DAYS[1]] == "100.50"

    service.load(prices=f"date,id,close\n{DAYS[1]},G1_A,102.4\n")
    service.until("GTOP", state="published", publication=2)

    assert service.levels("GTOP")[DAYS[1]] == "100.60"
    assert [(run.product, run.state) for run in runs_after(service, last, "G")] == [
        ("G1", "published"),
        ("GTOP", "published"),
    ]
    with service.database.reading() as session:
        parent = session.get(Publication, ("GTOP", 2))
    assert (parent.kind, parent.pinned.publications) == ("restatement", {"G1": 2, "G2": 1})
    assert parent.comparison["causes"] == [f"G1, on which it is built, changed from {DAYS[1]} on"]


@pytest.mark.both_databases
def test_a_held_product_holds_what_is_built_on_it_and_status_says_so(inline):
    inline.apply(basket("LOW"), basket("MID", components=["LOW"]), basket("HIGH", components=["MID"]))
    inline.load(prices=prices("LOW", [100, 102]))
    inline("run", "HIGH", "--wait")
    assert inline.levels("HIGH")[DAYS[1]] == "101.00"

    inline.load(prices=prices("LOW", [100, 102, 10400]))
    inline("run", "HIGH", "--wait", status=3)

    inline.until("MID", state="waiting", waits_for=["LOW"])
    assert "waits for LOW (held)" in inline("status").out
    inline.load(prices=prices("LOW", [100, 102, 104]))
    inline.until("HIGH", state="published", level="102.00")


@pytest.mark.both_databases
def test_a_parent_goes_as_far_as_its_slowest_child(inline):
    inline.load(prices=prices("FAST", [100, 102, 104]) + prices("SLOW", [100, 100]).split("\n", 1)[1])
    inline.apply(basket("FAST", ENDS, SCHEDULE), basket("SLOW", ENDS), basket("BOTH", ENDS, SCHEDULE, ["FAST", "SLOW"]))
    waiting = inline.until("BOTH", state="held", last_day=DAYS[1])
    assert f"SLOW has no level for {DAYS[2]}" in waiting["summary"]

    inline.load(prices=prices("SLOW", [100, 100, 104]))
    inline.until("BOTH", state="published", last_day=DAYS[2], level="102.00")


def test_a_cycle_is_refused_and_nothing_is_stored(desk):
    desk.apply(basket("EGG", components=["HEN"]))
    refused = desk.apply(basket("OTHER"), basket("HEN", components=["EGG"]), status=1)
    assert "HEN → EGG → HEN" in refused.err
    assert [line.split()[0] for line in desk("status").out.splitlines()] == ["product", "EGG"]
