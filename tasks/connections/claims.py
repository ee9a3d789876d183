"""Claims, which let one process at a time use a source or a channel, across hosts.

A claim lapses when its lease runs out, so that a dead process blocks nothing. `tasks.leases` renews the lease.
"""

import secrets
from typing import TypeVar

from sqlalchemy.dialects import postgresql, sqlite
from sqlmodel import Session

from models.database import now
from models.outbox import ChannelState
from models.sources import SourceState
from models.workspace import Workspace
from tasks.connections.failures import TransferError
from tasks.leases import lease_end

State = TypeVar("State", SourceState, ChannelState)


def locked(session: Session, table: type[State], name: str) -> State:
    """Lock and return the state of a source or channel, creating its row if there is none."""
    if state := session.get(table, name, with_for_update=True):
        return state
    insert = sqlite.insert if session.get_bind().dialect.name == "sqlite" else postgresql.insert
    session.connection().execute(insert(table).values(name=name).on_conflict_do_nothing())
    return session.get_one(table, name, with_for_update=True)


def is_free(state: State) -> bool:
    return state.lease_until is None or state.lease_until <= now()


def claim(workspace: Workspace, state: State) -> None:
    state.claim, state.lease_until = secrets.token_hex(8), lease_end(workspace)


def require_claim(workspace: Workspace, own: State) -> None:
    """Raise if the claim `own` has passed to another process, as it does when this one stalls for too long."""
    with workspace.database.reading() as session:
        if session.get_one(type(own), own.name).claim != own.claim:
            raise TransferError("another process has taken over")
