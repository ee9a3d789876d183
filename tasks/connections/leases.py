"""Claims on a source or a channel. One holds across hosts, and lapses by itself if its process dies."""

import secrets
from typing import TypeVar

from sqlalchemy.dialects import postgresql, sqlite
from sqlmodel import Session

from models.database import now
from models.outbox import ChannelState
from models.sources import SourceState
from models.workspace import Workspace
from tasks.connections.failures import LinkError
from tasks.leases import lease_end

State = TypeVar("State", SourceState, ChannelState)


def locked(session: Session, table: type[State], name: str) -> State:
    """The row of that name, which is made when first asked for."""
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
    """Raises in a process that stood still for so long that another has taken over."""
    with workspace.database.reading() as session:
        if session.get_one(type(own), own.name).claim != own.claim:
            raise LinkError("another process has taken over")
