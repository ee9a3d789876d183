"""The figures by which the service is monitored. Times are in seconds."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

from models.database import now
from models.decisions import recorded_decisions
from models.monitoring import open_run_times, publication_delays
from models.outbox import unsent_count
from models.workspace import Workspace
from tasks.broker import QUEUES, waiting_messages
from tasks.queries.status import URGENCY, service_is_working, statuses

DELAY_WINDOW = timedelta(hours=24)


@dataclass(frozen=True)
class Backlog:
    """The messages that wait in the broker, by queue."""

    depths: dict[str, float]
    ages: dict[str, float]
    """The age of each queue's oldest message."""


@dataclass(frozen=True)
class Vitals:
    working: bool
    """Whether a tick has lately gone through Beat, the broker and a worker."""
    states: dict[str, float]
    """The number of products in each state."""
    oldest_hold: float
    overdue: float
    """The time since the oldest open run was scheduled."""
    delays: dict[str, float]
    """`median` and `max`; empty where nothing was published on schedule within the window."""
    approvals: int
    unsent: int
    backlog: Backlog | None
    """None if the broker does not answer."""


def vitals(workspace: Workspace) -> Vitals:
    backlog = _backlog(workspace)
    with workspace.database.reading() as session:
        states = [status.state for status in statuses(session)]
        open_runs = open_run_times(session)
        delays = [delay.total_seconds() for delay in publication_delays(session, now() - DELAY_WINDOW)]
        return Vitals(
            working=service_is_working(session, workspace.settings),
            states={state: states.count(state) for state in URGENCY},
            oldest_hold=_oldest(created for state, created, _ in open_runs if state == "held"),
            overdue=_oldest(slot for _, _, slot in open_runs if slot),
            delays={"median": median(delays), "max": max(delays)} if delays else {},
            approvals=sum(one.awaits_approval for one in recorded_decisions(session).values()),
            unsent=unsent_count(session),
            backlog=backlog,
        )


def _backlog(workspace: Workspace) -> Backlog | None:
    if (waiting := waiting_messages(workspace)) is None:
        return None
    depths, ages = dict.fromkeys(QUEUES, 0.0), dict.fromkeys(QUEUES, 0.0)
    for (queue, _), (count, sent_at) in waiting.items():
        depths[queue] += count
        ages[queue] = max(ages[queue], time.time() - sent_at if sent_at else 0)
    return Backlog(depths, ages)


def _oldest(moments: Iterable[datetime]) -> float:
    return max([0.0, *((now() - moment).total_seconds() for moment in moments)])
