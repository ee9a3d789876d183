"""The outbox: an item is written in the transaction that causes it, and tried until it has gone."""

import logging
import math
import time
from collections import deque
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import Connection, bindparam, insert, update
from sqlmodel import Session, col

from models.database import after_commit, now
from models.outbox import ChannelState, OutboxItem
from models.publications import Publication
from models.workspace import Workspace
from tasks.broker import OUTBOX, send
from tasks.outbound.audiences import WORKSPACE_FILES, file_channels

LONGEST_PAUSE = 900
"""The most seconds between two tries of an item."""
BURST = 3
"""A process sends at most this many tasks for workspace files in as many seconds. The rest go as a backlog."""
_ADD = insert(OutboxItem).returning(col(OutboxItem.id))
_UNSENT = update(OutboxItem).where(col(OutboxItem.id) == bindparam("number"), col(OutboxItem.sent_at).is_(None))
log = logging.getLogger(__name__)


def post(session: Session, workspace: Workspace, item: OutboxItem, not_before: datetime | None = None) -> None:
    """Add an item to the outbox. If it is due, its task is sent after the commit."""
    item.due_at = max(not_before or now(), now())
    item.id = session.connection().execute(_ADD, item.model_dump(exclude={"id"})).scalar_one()
    if not not_before or not_before <= now():
        after_commit(session, lambda: send_item(workspace, item))


def post_files(session: Session, workspace: Workspace, publication: Publication) -> None:
    for channel in file_channels(workspace.settings, publication.product):
        item = OutboxItem(channel=channel, product=publication.product, created_at=now())
        item.publication = publication.number
        post(session, workspace, item)


def _in_a_burst(workspace: Workspace) -> bool:
    """Whether this process has just sent BURST tasks. The next item is then left to the backlog, or the sweep."""
    sent = workspace.database.caches.setdefault("writes asked for", deque([-math.inf] * BURST, BURST))
    if time.monotonic() - sent[0] < BURST:
        return True
    sent.append(time.monotonic())
    return False


def send_item(workspace: Workspace, item: OutboxItem) -> bool:
    if item.channel == WORKSPACE_FILES and _in_a_burst(workspace):
        return False
    shadow = f"{'notify' if item.notice else 'write'} {item.product or 'workspace'}"
    return send(workspace, ("closemark.deliver", (item.id,), {"queue": OUTBOX, "shadow": shadow}))


def next_try(failures: int) -> datetime:
    return now() + timedelta(seconds=min(2 ** min(failures, 20), LONGEST_PAUSE))


def record_try(workspace: Workspace, item: OutboxItem, error: str) -> None:
    with workspace.database.changing(durable=False) as connection:
        store_try(connection, item, error)


def store_try(connection: Connection, item: OutboxItem, error: str) -> None:
    if error:
        log.warning("Outbox item %s did not go to %s: %s", item.id, item.channel, error)
    outcome = {"due_at": next_try(item.attempts)} if error else {"due_at": None, "sent_at": now()}
    connection.execute(_UNSENT, {"number": item.id, "error": error, "in_line": False, **outcome})


def retry_now(workspace: Workspace) -> Sequence[OutboxItem]:
    """Make every item due that has failed, or waits behind a failure. One held by `not_before` stays held."""
    stuck = col(OutboxItem.due_at).is_not(None), (col(OutboxItem.error) != "") | col(OutboxItem.in_line)
    with workspace.database.writing() as session:
        session.connection().execute(
            update(ChannelState).where(col(ChannelState.claim).is_(None)).values(lease_until=None)
        )
        return session.scalars(update(OutboxItem).where(*stuck).values(due_at=now()).returning(OutboxItem)).all()
