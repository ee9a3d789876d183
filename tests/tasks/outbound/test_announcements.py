"""News that follows from a publication, a definition or the clock."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlmodel import select

from models.outbox import Notice, OutboxItem
from models.runs import Run
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.clock import every_day
from tests.harness.service import eventually


@pytest.mark.both_databases
def test_a_rebalance_has_its_pro_forma_file_and_is_announced_at_the_definition_s_time(inline):
    today = datetime.now(UTC).date()
    days, rebalance = [str(today - timedelta(days=back)) for back in (3, 2)], today + timedelta(days=2)
    inline.load(prices=prices("PRO", [100, 90], b=[95, 95], days=days), reference="id,shares\nPRO_A,1000\nPRO_B,1000\n")
    inline.apply(f"""
        id = "PRO"
        method = "divisor"
        currency = "USD"
        calendar = "24/7"
        base_date = {days[0]}
        base_level = 100
        schedule = {{ time = "18:00", timezone = "UTC", announce = "08:30" }}
        rebalance = {{ months = [{rebalance.month}], day = {rebalance.day}, reference = "4 calendar days before" }}
        selection = {{ universe = ["PRO_A", "PRO_B"], top = 1 }}
        weighting.scheme = "market_cap"
    """)

    pro_forma = inline.home / "published/PRO" / days[1] / "pro_forma.csv"
    lines = pro_forma.read_text().splitlines()
    assert any("PRO_B" in line and "addition" in line for line in lines)
    assert any("PRO_A" in line and "deletion" in line for line in lines)
    with inline.database.reading() as session:
        query = select(OutboxItem).join(Notice).where(Notice.product == "PRO", Notice.kind == "rebalance")
        item = session.exec(query).one()
    assert (item.due_at.isoformat(), item.sent_at) == (f"{rebalance}T08:30:00+00:00", None)


@pytest.mark.both_databases
def test_an_amendment_needs_a_reason_and_a_second_person_and_is_announced_with_the_end(inline):
    rules = "[corrections]\nfour_eyes = true\n"
    amendment = f'[[amendment]]\nfrom = {DAYS[2]}\ncomponent = [{{ id = "AMEND_A", weight = 1 }}]\n'
    inline.apply(basket("AMEND", tables=rules))
    inline.load(prices=prices("AMEND", [100, 100, 110]))
    inline("run", "AMEND", "--through", DAYS[1], "--wait")
    assert "has no reason" in inline.apply(basket("AMEND", tables=rules + amendment), status=1).err

    changed = basket("AMEND", f"end_date = {DAYS[4]}", rules + amendment + 'reason = "B is too thinly traded."')
    number = inline.apply(changed, options=["--author=operator"]).out.split("closemark approve ")[1].strip()
    assert inline.notices("methodology", "AMEND") == []
    inline("approve", number, "--author=approver")

    inline("run", "AMEND", "--wait")
    assert inline.levels("AMEND")[DAYS[2]] == "110.00"
    assert "B is too thinly traded." in inline.notices("methodology", "AMEND")[0]
    assert f"for the last time on {DAYS[4]}" in inline.notices("termination", "AMEND")[0]


@pytest.mark.both_databases
def test_a_run_that_is_still_open_at_its_time_for_an_alert_is_late(service):
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=1)
    days, definition = every_day("LATE", start, start + timedelta(hours=1))
    service.load(prices=prices("LATE", [100, 102], days=days))
    service.apply(definition)
    run = service.until("LATE", state="waiting", last_day=days[1])["run"]
    with service.database.writing() as session:
        session.get(Run, run).late_at = start  # in place of waiting for an hour

    service.until("LATE", state="late")
    assert f"has not been published for {days[2]}" in eventually(lambda: service.notices("late", "LATE"))[0]
