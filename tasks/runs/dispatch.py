"""Starting a run's chain."""

from typing import Any

from sqlmodel import Session

from models.database import after_commit, now
from models.runs import STEPS, Run
from models.workspace import Workspace
from tasks.broker import SCHEDULED, send
from tasks.leases import lease_end


def priority_of(queue: str, step: str) -> int:
    """A message's priority; lower goes first. Runs that have begun go first, so that publications start at once."""
    return (0 if queue == SCHEDULED else 6) + (3 if step == STEPS[0] else 0)


def awaiting_message(workspace: Workspace) -> dict[str, Any]:
    """The columns of a run whose next step is up to a message. If none comes within the lease, the sweep sends one."""
    return {"claim": None, "sent_at": now(), "lease_until": lease_end(workspace)}


def start_chain(session: Session, workspace: Workspace, run: Run) -> None:
    """After the commit, send the steps from `run.step` on. They carry only the run's id."""
    for name, value in awaiting_message(workspace).items():
        setattr(run, name, value)
    session.add(run)
    session.flush()
    chain = [
        # Flower shows the shadow name and makes a metric label of it, so it never holds a date.
        (
            f"closemark.{step}",
            (run.number,),
            {"queue": run.queue, "priority": priority_of(run.queue, step), "shadow": f"{step} {run.product}"},
        )
        for step in STEPS[STEPS.index(run.step) :]
    ]
    after_commit(session, lambda: send(workspace, *chain))
