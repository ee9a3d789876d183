"""What a tick finds due, at moments of the test's choosing."""

from datetime import timedelta

import pytest
from sqlmodel import select

from models.outbox import Notice
from models.products import Product
from models.runs import Run
from scheduler.due import start_due
from tests.harness.baskets import basket
from tests.harness.clock import utc


def ticks(desk, definition, first, last):
    """Each slot that starts while Beat ticks twice every half hour, with the day that it is for."""
    desk.apply(definition)
    moment, seen = utc(first), {}
    with desk.database.writing() as session:
        session.exec(select(Product)).one().next_due_at = moment
    while moment <= utc(last):
        if start_due(desk.workspace, moment):
            assert start_due(desk.workspace, moment) == 0
            with desk.database.reading() as session:
                run = session.exec(select(Run)).one()
            assert run.slot not in seen
            seen[run.slot] = run.due
        moment += timedelta(minutes=30)
    return [(f"{slot:%Y-%m-%d %H:%M}", str(due)) for slot, due in seen.items()][1:]  # the first catches up


def scheduled(calendar, time, more=""):
    schedule = f'[schedule]\ntime = "{time}"\ntimezone = "America/New_York"\n{more}'
    return basket("P", f'calendar = "{calendar}"', schedule)


@pytest.mark.parametrize(
    ("definition", "first", "last", "expected"),
    [
        (  # the clocks go forward
            scheduled("24/7", "16:04"),
            "2025-03-08 12:00",
            "2025-03-10 00:00",
            [("2025-03-08 21:04", "2025-03-08"), ("2025-03-09 20:04", "2025-03-09")],
        ),
        (scheduled("24/7", "02:30"), "2025-03-09 00:00", "2025-03-09 23:00", [("2025-03-09 07:30", "2025-03-09")]),
        (scheduled("24/7", "01:30"), "2025-11-02 00:00", "2025-11-02 23:00", [("2025-11-02 05:30", "2025-11-02")]),
        (  # a day of mourning, then a weekend; 20:00 in New York is the next day in UTC
            scheduled("XNYS", "20:00"),
            "2025-01-08 12:00",
            "2025-01-13 12:00",
            [("2025-01-09 01:00", "2025-01-08"), ("2025-01-11 01:00", "2025-01-10")],
        ),
        (
            scheduled("XNYS", "09:00", "lag = 1"),
            "2025-01-11 00:00",
            "2025-01-14 00:00",
            [("2025-01-13 14:00", "2025-01-10")],
        ),
    ],
    ids=["spring", "skipped hour", "repeated hour", "holiday", "lag"],
)
def test_each_calculation_day_starts_once_at_its_local_time(desk, definition, first, last, expected):
    assert ticks(desk, definition, first, last) == expected


@pytest.mark.both_databases
def test_a_calendar_that_has_run_out_raises_an_alert_and_stops_no_other_product(desk):
    desk.apply(scheduled("XSHG", "18:00"), basket("Q", tables='[schedule]\ntime = "18:00"\ntimezone = "UTC"'))
    start_due(desk.workspace, utc("2034-06-01 19:00"))
    with desk.database.reading() as session:
        assert session.exec(select(Notice.subject)).all() == ["P cannot be scheduled"]
        assert str(session.exec(select(Run.due).where(Run.product == "Q")).one()) == "2034-06-01"
