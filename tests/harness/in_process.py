"""The service's functions, called one by one on a workspace with nothing running."""

from sqlmodel import col, select

from models.database import now
from models.outbox import OutboxItem
from models.runs import ACTIVE, open_runs
from tasks.outbound.delivering import deliver
from tasks.pipeline.chain import perform


def rows_of(desk, table):
    with desk.database.reading() as session:
        return session.exec(select(table).order_by(*table.__table__.primary_key)).all()


def work_off(desk):
    """Do the steps of every run, until each has ended or paused."""
    while True:
        with desk.database.reading() as session:
            runs = open_runs(session, *ACTIVE)
        if not runs:
            return
        for run in runs:
            perform(desk.workspace, run.id, run.step, "test", retried=False)


def deliver_due(desk):
    with desk.database.reading() as session:
        due = session.exec(select(OutboxItem.id).where(col(OutboxItem.due_at) <= now()).order_by(OutboxItem.id)).all()
    return [deliver(desk.workspace, number) for number in due]
