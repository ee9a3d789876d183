"""The figures by which the service is monitored. Times are in seconds."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

from sqlmodel import Session

from models.database import now
from models.decisions import recorded_decisions
from models.monitoring import open_run_times, publication_delays
from models.outbox import unsent_count
from tasks.queries.status import URGENCY, statuses

DELAY_WINDOW = timedelta(hours=24)


@dataclass(frozen=True)
class Vitals:
    states: dict[str, float]
    oldest_hold: float
    overdue: float
    delays: dict[str, float]
    """`median` and `max`; empty where nothing was published on schedule within the window."""
    approvals: int
    unsent: int


def vitals(session: Session) -> Vitals:
    states = [status.state for status in statuses(session)]
    open_runs = open_run_times(session)
    delays = [delay.total_seconds() for delay in publication_delays(session, now() - DELAY_WINDOW)]
    return Vitals(
        states={state: states.count(state) for state in URGENCY},
        oldest_hold=_oldest(created for state, created, _ in open_runs if state == "held"),
        overdue=_oldest(slot for _, _, slot in open_runs if slot),
        delays={"median": median(delays), "max": max(delays)} if delays else {},
        approvals=sum(one.awaits_approval for one in recorded_decisions(session).values()),
        unsent=unsent_count(session),
    )


def _oldest(moments: Iterable[datetime]) -> float:
    return max([0.0, *((now() - moment).total_seconds() for moment in moments)])
