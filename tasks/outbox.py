"""The outbox: an item is written in the transaction that causes it, and tried until it has gone."""

import logging
import math
import re
import time
from collections import deque
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import update
from sqlmodel import Session, col, select

from models.database import after_commit, now
from models.outbox import ChannelState, Notice, OutboxItem
from models.publications import Publication
from models.workspace import Workspace, write_atomically
from tasks.audiences import NOTICE_FILES, WORKSPACE_FILES, file_channels
from tasks.broker import OUTBOX, send
from tasks.files import write_to_workspace

LONGEST_PAUSE = 900
BURST = 3
"""A process asks for at most this many writes into the workspace, in as many seconds."""
log = logging.getLogger(__name__)


def post(session: Session, workspace: Workspace, item: OutboxItem, not_before: datetime | None = None) -> None:
    item.due_at = max(not_before or now(), now())
    session.add(item)
    session.flush()
    if not not_before or not_before <= now():
        after_commit(session, lambda: send_item(workspace, item))


def post_files(session: Session, workspace: Workspace, publication: Publication) -> None:
    for channel in file_channels(workspace.settings, publication.product):
        item = OutboxItem(channel=channel, product=publication.product, created_at=now())
        item.publication = publication.number
        post(session, workspace, item)


def _in_a_burst(workspace: Workspace) -> bool:
    """Whether this process has just asked for several writes. The next is left to the backlog, or the sweep."""
    sent = workspace.database.caches.setdefault("writes asked for", deque([-math.inf] * BURST, BURST))
    if time.monotonic() - sent[0] < BURST:
        return True
    sent.append(time.monotonic())
    return False


def deliver_with_backlog(workspace: Workspace, number: int) -> str:
    """One item, then the workspace's other files that are due, so that a thousand publications need few messages."""
    outcome = deliver(workspace, number)
    due = select(OutboxItem.id).where(OutboxItem.channel == WORKSPACE_FILES, col(OutboxItem.due_at) <= now())
    with workspace.database.reading() as session:
        others = session.exec(due.order_by(col(OutboxItem.due_at)).limit(200)).all()
    written = sum(deliver(workspace, other).startswith("sent") for other in others if other)
    return outcome + (f"; also wrote {written} other publications" if written else "")


def send_item(workspace: Workspace, item: OutboxItem) -> bool:
    if item.channel == WORKSPACE_FILES and _in_a_burst(workspace):
        return False
    shadow = f"{'notify' if item.notice else 'write'} {item.product or 'workspace'}"
    return send(workspace, ("closemark.deliver", (item.id,), {"queue": OUTBOX, "shadow": shadow}))


def deliver(workspace: Workspace, number: int) -> str:
    """Try one item. Its next try is booked first, so that a crash loses nothing and a second message does nothing.

    Writing into the workspace twice does no harm. Any other channel is claimed for as long as it takes.
    """
    lease = timedelta(seconds=workspace.settings.lease_seconds)
    due = col(OutboxItem.id) == number, col(OutboxItem.due_at) <= now()
    own = update(OutboxItem).where(*due, col(OutboxItem.channel).in_((WORKSPACE_FILES, NOTICE_FILES)))
    with workspace.database.writing(durable=False) as session:
        item = session.scalar(own.values(due_at=now() + lease, attempts=OutboxItem.attempts + 1).returning(OutboxItem))
        channel = None if item else session.exec(select(OutboxItem.channel).where(*due)).first()
    if channel:
        from tasks.channels.line import serve  # here: it raises notices, which are posted through this module

        return serve(workspace, channel)
    if item is None:
        return "nothing to do"
    try:
        _write(workspace, item)
    except OSError as error:
        record_try(workspace, item, str(error))
        return f"will try {item.channel} again: {error}"
    record_try(workspace, item, "")
    return f"sent to {item.channel}"


def next_try(failures: int) -> datetime:
    return now() + timedelta(seconds=min(2 ** min(failures, 20), LONGEST_PAUSE))


def record_try(workspace: Workspace, item: OutboxItem, error: str) -> None:
    if error:
        log.warning("Outbox item %s did not go to %s: %s", item.id, item.channel, error)
    outcome = {"due_at": next_try(item.attempts)} if error else {"due_at": None, "sent_at": now()}
    unsent = update(OutboxItem).where(col(OutboxItem.id) == item.id, col(OutboxItem.sent_at).is_(None))
    with workspace.database.writing(durable=False) as session:
        session.connection().execute(unsent.values(**outcome, error=error, in_line=False))


def retry_now(workspace: Workspace) -> Sequence[OutboxItem]:
    """Make all that has failed, or waits behind a failure, due. A notice that is held until its time stays so."""
    stuck = col(OutboxItem.due_at).is_not(None), (col(OutboxItem.error) != "") | col(OutboxItem.in_line)
    with workspace.database.writing() as session:
        session.connection().execute(
            update(ChannelState).where(col(ChannelState.claim).is_(None)).values(lease_until=None)
        )
        return session.scalars(update(OutboxItem).where(*stuck).values(due_at=now()).returning(OutboxItem)).all()


def _write(workspace: Workspace, item: OutboxItem) -> None:
    if item.product and item.publication:
        write_to_workspace(workspace, item.product, item.publication)
        return
    with workspace.database.reading() as session:
        notice = session.get_one(Notice, item.notice)
    about = re.sub(r"[^\w.-]", "_", notice.product or "workspace")[:100]
    name = f"{notice.created_at:%Y-%m-%d}-{notice.id:06}-{notice.kind}-{about}.txt"
    text = f"{notice.subject}\n\n{notice.text}\n"
    if notice.attach:
        text += f"\nFiles of {notice.product} for {notice.attach['day']}: {', '.join(notice.attach['names'])}\n"
    write_atomically(workspace.home / "notices" / name, text.encode(errors="replace"))
