"""Real Beat, with nobody asking."""

from datetime import UTC, datetime, timedelta

import psutil
import pytest
from sqlmodel import select

from models.runs import Run
from tests.harness.baskets import DAYS, SCHEDULE, basket, prices
from tests.harness.clock import every_day
from tests.harness.service import eventually


@pytest.mark.both_databases
def test_beat_catches_up_as_far_as_the_data_reaches_with_two_worker_processes(service):
    workers = [
        child for child in psutil.Process(service.process.pid).children() if "--queue=scheduled" in child.cmdline()
    ]
    assert len(workers[0].children()) == 2
    service.load(prices=prices("BEAT", [100, 102, 104]))

    service.apply(basket("BEAT", f"end_date = {DAYS[4]}", SCHEDULE))

    held = service.until("BEAT", state="held", last_day=DAYS[2], level="102.00")
    assert held["summary"].startswith(f"The data for {DAYS[3]} has not arrived")
    assert "unchanged" in service("run", "BEAT", "--through", DAYS[2], "--wait").out
    (service.home / "inbox/prices-more.csv").write_text(prices("BEAT", [100, 102, 104, 106, 108]))
    service.until("BEAT", state="published", last_day=DAYS[4], level="104.00", next_due=None)
    with service.database.reading() as session:
        assert {run.cause for run in session.exec(select(Run).where(Run.product == "BEAT"))} == {"the schedule"}


def test_beat_publishes_when_the_time_comes_and_waits_for_missing_closes(service):
    start = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=8)
    days, definition = every_day("TIMED", start, start + timedelta(hours=1))
    service.load(prices=prices("TIMED", [100, 102, 104], b=[100, 100, None], days=days))
    service.apply(definition)

    waiting = service.until("TIMED", state="waiting", last_day=days[1])

    assert datetime.now(UTC) >= start
    assert "TIMED_B" in waiting["summary"]
    assert waiting["next_due"] == (start + timedelta(days=1)).isoformat()
    service.load(prices=prices("TIMED", [100, 102, 104], days=days))
    service.until("TIMED", state="published", last_day=days[2], level="102.00")


def test_at_the_cut_off_a_day_without_data_is_held_and_can_be_skipped(service):
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=1)
    days, definition = every_day("CUT", start, start + timedelta(seconds=8))
    service.load(prices=prices("CUT", [100, 102], days=days))
    service.apply(definition)

    held = service.until("CUT", state="held", last_day=days[1])

    assert datetime.now(UTC) >= start + timedelta(seconds=8)
    assert f"closemark decide CUT skip-day --date={days[2]} --reason=WHY" in held["findings"][0]["commands"]
    eventually(lambda: service.notices("held", "CUT"))
    service("decide", "CUT", "skip-day", f"--date={days[2]}", "--reason=The exchange stayed shut")
    service.until("CUT", state="published", last_day=days[1])
