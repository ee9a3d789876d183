"""The outbox: an item is written in the transaction that causes it, and tried until it has gone."""

import logging
import math
import re
import time
from collections import deque
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, bindparam, insert, update
from sqlmodel import Session, col, select

from models.database import after_commit, now
from models.outbox import ChannelState, Notice, OutboxItem
from models.publications import Publication
from models.rows import table_of, untracked_rows
from models.workspace import Workspace, write_atomically
from tasks.audiences import NOTICE_FILES, WORKSPACE_FILES, file_channels
from tasks.broker import OUTBOX, send
from tasks.files import write_to_workspace
from tasks.leases import lease_end

LONGEST_PAUSE = 900
BURST = 3
"""A process asks for at most this many writes into the workspace, in as many seconds."""
BATCH = 20
"""Publications whose files are claimed, and recorded as written, together."""
MOST_OF_THE_BACKLOG = 400
"""For one message, so that notices get their turn."""
_OWN_CHANNELS = (WORKSPACE_FILES, NOTICE_FILES)
_ADD = insert(OutboxItem).returning(col(OutboxItem.id))
_UNSENT = update(OutboxItem).where(col(OutboxItem.id) == bindparam("number"), col(OutboxItem.sent_at).is_(None))
log = logging.getLogger(__name__)


def post(session: Session, workspace: Workspace, item: OutboxItem, not_before: datetime | None = None) -> None:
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
    """Whether this process has just asked for several writes. The next is left to the backlog, or the sweep."""
    sent = workspace.database.caches.setdefault("writes asked for", deque([-math.inf] * BURST, BURST))
    if time.monotonic() - sent[0] < BURST:
        return True
    sent.append(time.monotonic())
    return False


def deliver_with_backlog(workspace: Workspace, number: int) -> str:
    """One item, then the workspace's other files that are due, so that a thousand publications need few messages."""
    outcome, written = deliver(workspace, number), 0
    # One that has been tried goes alone: should it kill its process, it takes no other with it.
    for most, tried in ((BATCH, col(OutboxItem.attempts) == 0), (1, col(OutboxItem.attempts) > 0)):
        for _ in range(MOST_OF_THE_BACKLOG // most):
            if not (items := _claim_own(workspace, tried & (col(OutboxItem.channel) == WORKSPACE_FILES), most)):
                break
            written += _write_all(workspace, items).count("")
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
    if items := _claim_own(workspace, col(OutboxItem.id) == number):
        (error,) = _write_all(workspace, items)
        return f"will try {items[0].channel} again: {error}" if error else f"sent to {items[0].channel}"
    with workspace.database.reading() as session:
        due = select(OutboxItem.channel).where(OutboxItem.id == number, col(OutboxItem.due_at) <= now())
        channel = session.exec(due.where(col(OutboxItem.channel).not_in(_OWN_CHANNELS))).first()
    if channel is None:
        return "nothing to do"
    from tasks.channels.line import serve  # here: it raises notices, which are posted through this module

    return serve(workspace, channel)


def _claim_own(workspace: Workspace, which: ColumnElement[bool], most: int = 1) -> list[OutboxItem]:
    """Of some items, the first that are due and go into the workspace's own folders."""
    due = select(OutboxItem.id).where(
        which, col(OutboxItem.due_at) <= now(), col(OutboxItem.channel).in_(_OWN_CHANNELS)
    )
    first = due.order_by(col(OutboxItem.due_at)).limit(most).with_for_update(skip_locked=True)
    with workspace.database.changing(durable=False) as connection:
        if not (numbers := connection.scalars(first).all()):
            return []
        claim = update(OutboxItem).where(col(OutboxItem.id).in_(numbers)).returning(table_of(OutboxItem))
        claimed = connection.execute(claim.values(due_at=lease_end(workspace), attempts=OutboxItem.attempts + 1))
        return untracked_rows(OutboxItem, claimed)


def _write_all(workspace: Workspace, items: Sequence[OutboxItem]) -> list[str]:
    """Each one's error; empty for one that was written."""
    errors = [_error_of_writing(workspace, item) for item in items]
    with workspace.database.changing(durable=False) as connection:
        for item, error in zip(items, errors, strict=True):
            _record(connection, item, error)
    return errors


def _error_of_writing(workspace: Workspace, item: OutboxItem) -> str:
    try:
        _write(workspace, item)
    except OSError as error:
        return str(error)
    except Exception as error:  # whatever is wrong with one item, the others go on
        log.exception("Outbox item %s could not be written.", item.id)
        return f"{type(error).__name__}; the worker's log has more"
    return ""


def next_try(failures: int) -> datetime:
    return now() + timedelta(seconds=min(2 ** min(failures, 20), LONGEST_PAUSE))


def record_try(workspace: Workspace, item: OutboxItem, error: str) -> None:
    with workspace.database.changing(durable=False) as connection:
        _record(connection, item, error)


def _record(connection: Connection, item: OutboxItem, error: str) -> None:
    if error:
        log.warning("Outbox item %s did not go to %s: %s", item.id, item.channel, error)
    outcome = {"due_at": next_try(item.attempts)} if error else {"due_at": None, "sent_at": now()}
    connection.execute(_UNSENT, {"number": item.id, "error": error, "in_line": False, **outcome})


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
