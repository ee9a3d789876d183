"""Collecting data from the sources and the inbox, for a run or between runs."""

from datetime import datetime, timedelta

from celery import Task, shared_task

from models.connections import names_product
from models.database import now
from models.deliveries import Receipt
from models.runs import Run
from models.workspace import Workspace
from tasks.connections.claims import is_free
from tasks.intake.inbox import take_inbox
from tasks.intake.sources.settling import waiting_files
from tasks.intake.sources.shared_fetch import fetch_unless_fresh, states_of


def collect(workspace: Workspace, run: Run | None = None) -> list[Receipt]:
    """Take what has arrived: for a run's fetch step, or between runs. A source that is down raises nothing."""
    receipts = []
    for name, since in (_wanted_by(workspace, run) if run else _due_polls(workspace)).items():
        if fetched := fetch_unless_fresh(workspace, name, since, run.due if run else None):
            receipts += [receipt for receipt in fetched.receipts if not receipt.repeated]
    return receipts + take_inbox(workspace)


def has_arrivals(workspace: Workspace) -> bool:
    """Whether it is worth collecting between runs. Beat's tick asks, so this must be quick."""
    return bool(waiting_files(workspace.inbox) or _due_polls(workspace))


def source_trouble(workspace: Workspace, run: Run) -> tuple[str, bool]:
    """What is wrong with a run's sources, if anything, and whether the run must wait for one of them."""
    states = [state for state in states_of(workspace, list(_wanted_by(workspace, run))).values() if state.trouble]
    text = "; ".join(sorted(f"the source {state.name} {state.trouble}" for state in states))
    return text, any(state.must_wait for state in states)


def _wanted_by(workspace: Workspace, run: Run) -> dict[str, datetime]:
    """A run's sources, each with the time since which a fetch is recent enough.

    That counts from when the run was queued, so one fetch serves a whole evening's queue, however long that takes.
    """
    settings, queued = workspace.settings, run.sent_at or now()
    return {
        name: queued - timedelta(seconds=min(source.fresh_seconds, settings.retry_seconds / 2))
        for name, source in settings.sources.items()
        if not source.inbox and names_product(source.products, run.product)
    }


def _due_polls(workspace: Workspace) -> dict[str, datetime]:
    polled = {
        name: now() - timedelta(seconds=source.poll_seconds)
        for name, source in workspace.settings.sources.items()
        if source.poll_seconds and not source.inbox
    }
    for name, state in states_of(workspace, list(polled)).items():
        if not is_free(state) or (state.tried_at and state.tried_at >= polled[name]):
            del polled[name]
    return polled


@shared_task(name="closemark.collect", bind=True)
def collect_task(task: Task) -> str:
    receipts = collect(task.app.workspace)
    return ", ".join(f"delivery {one.delivery.number} ({one.delivery.name})" for one in receipts) or "nothing new"
