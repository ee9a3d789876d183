"""Beat's entries, and the tasks behind them. Beat only ticks, in UTC; what is due is worked out on each tick."""

from datetime import date, datetime
from typing import Any

from celery import Task, shared_task

from models.counters import TICK, beat_pulse
from models.database import now
from models.settings import Settings
from scheduler.due import start_due
from scheduler.intraday import start_indicative
from scheduler.reminders import remind
from scheduler.sweep import sweep
from tasks.broker import BACKFILL, SCHEDULED, send
from tasks.intake.collecting import has_arrivals
from tasks.runs.indicative import indicate


def entries(settings: Settings) -> dict[str, dict[str, Any]]:
    """Beat's schedule. A tick that has waited long in its queue is dropped, since a later one does the same."""
    intervals = {"closemark.tick": settings.tick_seconds, "closemark.remind": min(600, 150 * settings.tick_seconds)}
    return {
        name: {"task": name, "schedule": seconds, "options": {"queue": SCHEDULED, "expires": max(10, seconds)}}
        for name, seconds in intervals.items()
    }


# These send no events, or they would crowd the runs out of Flower.
@shared_task(name="closemark.tick", bind=True, send_events=False)
def tick(task: Task) -> str:
    workspace = task.app.workspace
    with workspace.database.writing(durable=False) as session:
        beat_pulse(session, TICK)
    if has_arrivals(workspace):
        send(workspace, ("closemark.collect", (), {"queue": BACKFILL, "expires": 10, "shadow": "collect"}))
    start_indicative(workspace, now())
    return f"started {start_due(workspace, now())}, moved on {sweep(workspace, now())}"


@shared_task(name="closemark.remind", bind=True, send_events=False)
def reminders(task: Task) -> str:
    return f"{remind(task.app.workspace, now())} due"


@shared_task(name="closemark.indicate", bind=True, send_events=False)
def indicative_level(task: Task, product: str, day: str, at: str) -> str:
    return indicate(task.app.workspace.database, product, date.fromisoformat(day), datetime.fromisoformat(at))
