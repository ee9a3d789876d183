"""The figures by which the service is monitored. Times are in seconds."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import median

from sqlalchemy import func
from sqlmodel import Session, col, select

from models.database import now
from models.decisions import recorded_decisions
from models.outbox import OutboxItem
from models.products import Product
from models.publications import Publication
from models.runs import Run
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
    open_runs = session.exec(select(Run.state, Run.created_at, Run.slot).where(col(Run.open_for) > "")).all()
    log = recorded_decisions(session).values()
    return Vitals(
        states={state: states.count(state) for state in URGENCY},
        oldest_hold=_oldest(created for state, created, _ in open_runs if state == "held"),
        overdue=_oldest(slot for _, _, slot in open_runs if slot),
        delays=_delays(session),
        approvals=sum(one.state == "pending" or bool(one.withdrawer) for one in log),
        unsent=session.exec(select(func.count()).where(col(OutboxItem.due_at).is_not(None))).one(),
    )


def _oldest(moments: Iterable[datetime]) -> float:
    return max([0.0, *((now() - moment).total_seconds() for moment in moments)])


def _delays(session: Session) -> dict[str, float]:
    """A first publication is a back-fill, and has no time to keep."""
    # Bounded by number, so that years of publications are not read to find one day's.
    recent = (col(Publication.product) == Product.id) & (col(Publication.number) > Product.publication - 10)
    query = select(Publication.published_at, Run.slot).select_from(Product).join(Publication, recent)
    query = query.join(Run, col(Run.id) == Publication.run)
    rows = session.exec(query.where(Publication.published_at > now() - DELAY_WINDOW, Publication.kind != "first"))
    delays = [(published - slot).total_seconds() for published, slot in rows if slot]
    return {"median": median(delays), "max": max(delays)} if delays else {}
