"""Starting a run's chain."""

from sqlmodel import Session

from models.database import after_commit, now
from models.runs import STEPS, Run
from models.workspace import Workspace
from tasks.broker import SCHEDULED, send
from tasks.leases import lease_end


def priority_of(queue: str, step: str) -> int:
    """Lower goes first. Runs that have begun go before those that have not, so that publications start at once."""
    return (0 if queue == SCHEDULED else 6) + (3 if step == STEPS[0] else 0)


def await_message(workspace: Workspace, run: Run) -> None:
    """Note that a run's next step is up to a message. If none has come when the lease ends, the sweep sends another."""
    run.claim, run.sent_at, run.lease_until = None, now(), lease_end(workspace)


def start_chain(session: Session, workspace: Workspace, run: Run) -> None:
    """After the commit, send the steps from `run.step` on. They carry only the run's id."""
    await_message(workspace, run)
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
