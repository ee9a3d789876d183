"""Leases on claimed work. A busy process renews its own, so a short lease can tell a dead process from a busy one."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from sqlalchemy.exc import SQLAlchemyError

from models.database import now
from models.outbox import ChannelState
from models.rows import table_of
from models.runs import Run
from models.sources import SourceState
from models.workspace import Workspace

Claimed = Run | SourceState | ChannelState


def lease_end(workspace: Workspace) -> datetime:
    return now() + timedelta(seconds=workspace.settings.lease_seconds)


@contextmanager
def lease_kept(workspace: Workspace, row: Claimed) -> Iterator[None]:
    """Keep renewing the lease on a claimed row until the block ends."""
    if (claims := workspace.database.caches.get(key := f"claims of {os.getpid()}")) is None:
        claims = workspace.database.caches[key] = {}
        threading.Thread(target=_renew, args=(workspace, claims), daemon=True).start()
    claim = row.claim
    claims[claim] = row
    try:
        yield
    finally:
        del claims[claim]


def _renew(workspace: Workspace, claims: dict[str, Claimed]) -> None:
    """Renew all of this process's leases, for ever. One thread does it: starting one costs as much as a short step."""
    while True:
        time.sleep(workspace.settings.lease_seconds / 4)
        for claim, row in claims.copy().items():
            table = table_of(type(row))
            (key,) = table.primary_key
            own = table.update().where(key == getattr(row, key.name), table.c.claim == claim)
            with suppress(SQLAlchemyError), workspace.database.changing(durable=False) as connection:
                connection.execute(own.values(lease_until=lease_end(workspace)))
