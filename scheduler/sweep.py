"""The sweep: it catches whatever a lost message or a dead process left undone."""

from datetime import UTC, datetime, timedelta
from functools import partial

from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import Session, col, select

from models.outbox import OutboxItem
from models.products import product_named
from models.runs import ACTIVE, PAUSED, STEPS, Run, open_run
from models.workspace import Workspace
from tasks.broker import BACKFILL, OUTBOX, SCHEDULED, waiting_messages
from tasks.outbound.notices import News, raise_notice
from tasks.outbound.outbox import send_item
from tasks.pipeline.chain import crashed
from tasks.runs.dispatch import priority_of, start_chain
from tasks.runs.requests import restart
from tasks.runs.transaction import RunTransaction

Backlog = dict[tuple[str, int], tuple[int, float | None]]
_SLACK = 5
"""Seconds that may pass between a commit and its message, with clocks that differ a little."""
_ANY_TIME = datetime(9999, 1, 1, tzinfo=UTC)


def sweep(workspace: Workspace, moment: datetime) -> int:
    """Move on the runs and outbox items that are overdue. Returns how many there were."""
    if (backlog := waiting_messages(workspace)) is None:
        return 0
    with workspace.database.reading() as session:
        names = session.exec(select(Run.product).where(col(Run.open_for) > "", _needs_a_look(backlog, moment))).all()
    moved = sum(workspace.database.transact(partial(_see_to, workspace, name, backlog, moment)) for name in names)
    return moved + _send_overdue(workspace, backlog, moment)


def _needs_a_look(backlog: Backlog, moment: datetime) -> ColumnElement[bool]:
    """The condition for overdue runs. Thousands may be past their lease while their messages wait: it omits those."""
    lost = (
        and_(col(Run.queue) == queue, col(Run.step) == step, col(Run.sent_at) < _lost_before(backlog, queue, step))
        for queue in (SCHEDULED, BACKFILL)
        for step in STEPS
    )
    abandoned = or_(col(Run.claim).is_not(None), col(Run.sent_at).is_(None), *lost)
    return or_(and_(col(Run.lease_until) < moment, abandoned), col(Run.retry_at) <= moment, col(Run.late_at) <= moment)


def _lost_before(backlog: Backlog, queue: str, step: str) -> datetime:
    """The time before which a step's message must be lost: it is older than all that still wait in its queue."""
    _, oldest = backlog[queue, priority_of(queue, step)]
    return _ANY_TIME if oldest is None else datetime.fromtimestamp(oldest - _SLACK, UTC)


def _see_to(workspace: Workspace, name: str, backlog: Backlog, moment: datetime, session: Session) -> bool:
    product_named(session, name, lock=True)
    run = open_run(session, name)
    if run is None:
        return False
    if run.late_at and run.late_at <= moment:
        text = f"{name} has not been published for {run.due}, and its cut-off has passed. It is {run.state}."
        news = News(f"late {name} {run.due}", "late", name, f"{name} is late", f"{text} {run.summary}".strip())
        raise_notice(session, workspace, news)
        run.late_at, run.late = None, True
    if run.state in PAUSED and run.retry_at and run.retry_at <= moment:
        restart(session, workspace, run)
    elif run.state not in ACTIVE or run.lease_until is None or run.lease_until >= moment:
        return False
    elif run.claim:
        crashed(RunTransaction(session, workspace, run), "its worker was lost")
    elif run.sent_at is None or run.sent_at < _lost_before(backlog, run.queue, run.step):
        start_chain(session, workspace, run)
    return True


def _send_overdue(workspace: Workspace, backlog: Backlog, moment: datetime) -> int:
    """Send overdue outbox items again, but only once the queue is empty, since their messages may still be in it."""
    if backlog[OUTBOX, 0][0]:
        return 0
    due = select(OutboxItem).where(col(OutboxItem.due_at) <= moment - timedelta(seconds=0.5))
    with workspace.database.reading() as session:
        items = session.exec(due.order_by(col(OutboxItem.due_at)).limit(1000)).all()
    return sum(send_item(workspace, item) for item in items)
