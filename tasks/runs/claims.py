"""A process's claim on a run's step."""

import secrets

from sqlalchemy import bindparam, case, or_, update
from sqlmodel import col

from models.rows import table_of, untracked_rows
from models.runs import ACTIVE, Run
from models.workspace import Workspace
from tasks.leases import lease_end

_CLAIMED = col(Run.claim).is_not(None)
_IS_ACTIVE = or_(*(col(Run.state) == state for state in ACTIVE))  # an IN list would be written out anew for each claim
_TAKE_OVER = (
    update(Run)
    .where(col(Run.id) == bindparam("number"), col(Run.step) == bindparam("own_step"), _IS_ACTIVE)
    .values(
        state="running",
        claim=bindparam("new_claim"),
        lease_until=bindparam("lease_end"),
        attempts=Run.attempts + case((_CLAIMED, 1), else_=0),
    )
    .returning(*table_of(Run).columns)
)
_CLAIM = _TAKE_OVER.where(~_CLAIMED)


def claim_step(workspace: Workspace, number: int, step: str, *, retried: bool) -> Run | None:
    """The run, if this process may do its step. Celery retries only when a process died, so a retry takes over."""
    given = {"number": number, "own_step": step, "new_claim": secrets.token_hex(8), "lease_end": lease_end(workspace)}
    with workspace.database.changing(durable=False) as connection:
        return next(iter(untracked_rows(Run, connection.execute(_TAKE_OVER if retried else _CLAIM, given))), None)


def stands_as_claimed(run: Run, claimed: Run) -> bool:
    """Whether a run is still at the round and step that were claimed, and has the same pin.

    The pin counts since a database that crashes may forget a round's first steps, which are then done on new data.
    """
    names = ("id", "round", "step", "pin")
    return run.state in ACTIVE and all(getattr(run, name) == getattr(claimed, name) for name in names)
