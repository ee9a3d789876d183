"""The outbox: an item is written in the transaction that causes it, and tried until it has gone."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import update
from sqlmodel import Session, col

from models.database import after_commit, now
from models.outbox import Notice, OutboxItem
from models.publications import Publication
from models.workspace import Workspace, write_atomically
from tasks.broker import OUTBOX, send
from tasks.files import write_to_workspace

WORKSPACE_FILES = "published"
NOTICE_FILES = "notices"
LONGEST_PAUSE = 900
log = logging.getLogger(__name__)


def post(session: Session, workspace: Workspace, item: OutboxItem, not_before: datetime | None = None) -> None:
    item.due_at = max(not_before or now(), now())
    session.add(item)
    session.flush()
    if not not_before or not_before <= now():
        after_commit(session, lambda: send_item(workspace, item))


def post_files(session: Session, workspace: Workspace, publication: Publication) -> None:
    item = OutboxItem(channel=WORKSPACE_FILES, product=publication.product, created_at=now())
    item.publication = publication.number
    post(session, workspace, item)


def send_item(workspace: Workspace, item: OutboxItem) -> bool:
    shadow = f"{'notify' if item.notice else 'write'} {item.product or 'workspace'}"
    return send(workspace, ("closemark.deliver", (item.id,), {"queue": OUTBOX, "shadow": shadow}))


def deliver(workspace: Workspace, number: int) -> str:
    """Try one item. Its next try is booked first, so that a crash loses nothing and a second message does nothing."""
    lease = timedelta(seconds=workspace.settings.lease_seconds)
    with workspace.database.writing(durable=False) as session:
        due = update(OutboxItem).where(col(OutboxItem.id) == number, col(OutboxItem.due_at) <= now())
        item = session.scalar(due.values(due_at=now() + lease, attempts=OutboxItem.attempts + 1).returning(OutboxItem))
    if item is None:
        return "nothing to do"
    try:
        _send(workspace, item)
        outcome = {"due_at": None, "sent_at": now(), "error": ""}
    except OSError as error:
        log.warning("Outbox item %s did not go to %s: %s", number, item.channel, error)
        outcome = {
            "due_at": now() + timedelta(seconds=min(2 ** min(item.attempts, 20), LONGEST_PAUSE)),
            "error": str(error),
        }
    with workspace.database.writing(durable=False) as session:
        session.connection().execute(update(OutboxItem).where(col(OutboxItem.id) == number).values(outcome))
    return f"will try {item.channel} again: {outcome['error']}" if outcome["error"] else f"sent to {item.channel}"


def _send(workspace: Workspace, item: OutboxItem) -> None:
    if item.product and item.publication:
        write_to_workspace(workspace, item.product, item.publication)
        return
    with workspace.database.reading() as session:
        notice = session.get_one(Notice, item.notice)
    name = f"{notice.created_at:%Y-%m-%d}-{notice.id:06}-{notice.kind}-{notice.product or 'workspace'}.txt"
    write_atomically(workspace.home / "notices" / name, f"{notice.subject}\n\n{notice.text}\n".encode())
