"""Trying the items of the outbox: writing them into the workspace, or handing them to their channel."""

import logging
import re
from collections.abc import Sequence

from celery import Task, shared_task
from sqlalchemy import ColumnElement, update
from sqlmodel import col, select

from models.database import now
from models.outbox import Notice, OutboxItem
from models.rows import table_of, untracked_rows
from models.workspace import Workspace, write_atomically
from tasks.leases import lease_end
from tasks.outbound.audiences import NOTICE_FILES, WORKSPACE_FILES
from tasks.outbound.channels.sending import send_queued
from tasks.outbound.files import write_to_workspace
from tasks.outbound.outbox import store_try

BATCH = 20
"""How many publications' files are claimed, and recorded as written, together."""
MOST_OF_THE_BACKLOG = 400
"""The most publications that one task writes, so that notices get their turn."""
_OWN_CHANNELS = (WORKSPACE_FILES, NOTICE_FILES)


log = logging.getLogger(__name__)


@shared_task(name="closemark.deliver", bind=True)
def deliver_task(task: Task, item: int) -> str:
    return deliver_with_backlog(task.app.workspace, item)


def deliver_with_backlog(workspace: Workspace, number: int) -> str:
    """Deliver one item, then other workspace files that are due, so that many publications need few messages."""
    outcome, written = deliver(workspace, number), 0
    # An item that was tried before goes alone: should it kill its process, it takes no other with it.
    for most, tried in ((BATCH, col(OutboxItem.attempts) == 0), (1, col(OutboxItem.attempts) > 0)):
        for _ in range(MOST_OF_THE_BACKLOG // most):
            if not (items := _claim_own(workspace, tried & (col(OutboxItem.channel) == WORKSPACE_FILES), most)):
                break
            written += _write_all(workspace, items).count("")
    return outcome + (f"; also wrote {written} other publications" if written else "")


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
    return send_queued(workspace, channel)


def _claim_own(workspace: Workspace, which: ColumnElement[bool], most: int = 1) -> list[OutboxItem]:
    """Claim up to `most` due items that match `which` and go into the workspace's own folders."""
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
    """Write items into the workspace. Returns each item's error, which is empty if it was written."""
    errors = [_error_of_writing(workspace, item) for item in items]
    with workspace.database.changing(durable=False) as connection:
        for item, error in zip(items, errors, strict=True):
            store_try(connection, item, error)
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
