"""The service's work, done in the test's own process: the real steps on a real database, with no broker or worker.

It suits business rules. It proves nothing about queues, Beat, the sweep or faults, which need `closemark up`.
"""

from unittest.mock import patch

from sqlmodel import col, select

from desk.cli import run as run_command
from models.database import now
from models.outbox import OutboxItem
from models.runs import ACTIVE, open_runs
from scheduler.due import start_due
from tasks.intake.collecting import collect, has_arrivals
from tasks.outbound.delivering import deliver
from tasks.pipeline.chain import perform
from tests.harness.service import Desk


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
    """Try each item of the outbox that is due. Returns what became of each."""
    with desk.database.reading() as session:
        due = session.exec(select(OutboxItem.id).where(col(OutboxItem.due_at) <= now()).order_by(OutboxItem.id)).all()
    return [deliver(desk.workspace, number) for number in due]


class InlineDesk(Desk):
    """A workspace in which each command returns only when all the work that it caused is done."""

    def __init__(self, home, database_url=None, **settings):
        super().__init__(home, database_url, **{"settle_seconds": 0} | settings)

    def settle(self):
        """Take the inbox, start what the schedule has due, do every run, and empty the outbox.

        Call it after a change that came by no command, such as a request to the web desk or a file in the inbox.
        """
        if has_arrivals(self.workspace):
            collect(self.workspace)
        start_due(self.workspace, now())
        work_off(self)
        deliver_due(self)

    def __call__(self, *arguments, status=0):
        follow = run_command.follow

        def settle_and_follow(workspace, runs):  # or `run --wait` would wait for workers
            self.settle()
            return follow(workspace, runs)

        with patch.object(run_command, "follow", settle_and_follow):
            ran = super().__call__(*arguments, status=status)
        self.settle()
        return ran

    def until(self, product, **wanted):
        """Assert that `status --json` has these values once all work is done."""
        self.settle()
        status = self.status(product)
        assert wanted.items() <= status.items(), f"wanted {wanted}\n{status}"
        return status
