"""Everything that brings data in by itself."""

from models.deliveries import Receipt
from models.runs import Run
from models.workspace import Workspace
from tasks.inbox import take_inbox, waiting_files


def collect(workspace: Workspace, run: Run | None = None) -> list[Receipt]:
    """Take what has arrived: for a run's fetch step, or between runs."""
    return take_inbox(workspace)


def has_arrivals(workspace: Workspace) -> bool:
    """Whether it is worth collecting between runs. Beat's tick asks, so this must be quick."""
    return bool(waiting_files(workspace.inbox))
