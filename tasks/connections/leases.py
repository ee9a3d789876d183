"""Claims on a source or a channel. One holds across hosts, and lapses by itself if its process dies."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import TypeVar

from sqlalchemy import update
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import OperationalError
from sqlmodel import Session, col

from models.database import now
from models.outbox import ChannelState
from models.sources import SourceState
from models.workspace import Workspace

State = TypeVar("State", SourceState, ChannelState)


def lease_end(workspace: Workspace) -> datetime:
    return now() + timedelta(seconds=workspace.settings.lease_seconds)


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


@contextmanager
def kept(workspace: Workspace, state: State) -> Iterator[None]:
    """Renews a claim for as long as the work takes."""
    table, done = type(state), threading.Event()
    own = update(table).where(col(table.name) == state.name, col(table.claim) == state.claim)

    def renew() -> None:
        while not done.wait(workspace.settings.lease_seconds / 4):
            with suppress(OperationalError), workspace.database.writing(durable=False) as session:
                session.connection().execute(own.values(lease_until=lease_end(workspace)))

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def still_held(workspace: Workspace, state: State) -> bool:
    """False for a process that stood still for so long that another has taken over."""
    with workspace.database.reading() as session:
        return session.get_one(type(state), state.name).claim == state.claim
