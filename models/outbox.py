"""Notices, and the outbox through which they and published files leave."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import JSON, func
from sqlmodel import Field, Session, SQLModel, col, select


class Notice(SQLModel, table=True):
    id: int | None = Field(default=None, primary_key=True)
    key: str = Field(unique=True)
    """The same news has the same key, and so goes out once."""
    kind: str
    product: str | None = Field(default=None, index=True)
    created_at: datetime
    subject: str
    text: str
    facts: dict[str, Any] = Field(sa_type=JSON)
    """The notice's content as fields, for programs."""
    attach: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    """Published files that go with it: `publication`, `day` and `names`."""


class OutboxItem(SQLModel, table=True):
    """One notice, or one publication's files, on its way through one channel."""

    __tablename__ = "outbox_item"

    id: int | None = Field(default=None, primary_key=True)
    channel: str
    """published, notices, mail, webhook NAME or destination NAME."""
    recipient: str | None = None
    """The e-mail address, where the channel is mail."""
    product: str | None = Field(default=None, index=True)
    publication: int | None = None
    notice: int | None = Field(default=None, foreign_key="notice.id", index=True)
    created_at: datetime
    due_at: datetime | None = Field(default=None, index=True)
    """When to try next; none once it has been sent."""
    in_line: bool = False
    """Whether it found its channel busy or down. It then goes as soon as that is free."""
    attempts: int = 0
    error: str = ""
    sent_at: datetime | None = None


class ChannelState(SQLModel, table=True):
    """A channel that leaves the workspace. One process at a time sends through it."""

    __tablename__ = "channel_state"

    name: str = Field(primary_key=True)
    claim: str | None = None
    lease_until: datetime | None = None
    """Until when it is taken or, with no claim, left alone after a failure."""
    failures: int = 0
    """How many attempts in a row have failed."""
    down_since: datetime | None = None
    error: str = ""


def latest_items(
    session: Session, count: int, product: str | None = None, notice: int | None = None, *, unsent: bool = False
) -> Sequence[tuple[OutboxItem, Notice]]:
    """The outbox's items, newest first, each with its notice. For a publication's files the notice is None."""
    query = select(OutboxItem, Notice).outerjoin(Notice).order_by(col(OutboxItem.id).desc()).limit(count)
    query = query.where(OutboxItem.product == product) if product else query
    query = query.where(col(OutboxItem.sent_at).is_(None)) if unsent else query
    return session.exec(query if notice is None else query.where(OutboxItem.notice == notice)).all()


def unsent_count(session: Session, due_by: datetime | None = None) -> int:
    """How many items have not left. With `due_by`, only those that are to be tried by then."""
    due = col(OutboxItem.due_at)
    return session.exec(select(func.count()).where(due <= due_by if due_by else due.is_not(None))).one()


def products_with_unsent(session: Session, channel: str) -> set[str | None]:
    query = select(OutboxItem.product).where(OutboxItem.channel == channel, col(OutboxItem.due_at).is_not(None))
    return set(session.exec(query))


def notice_number(session: Session, key: str) -> int | None:
    return session.exec(select(Notice.id).where(Notice.key == key)).first()


def channel_errors(session: Session) -> dict[str, str]:
    """Each channel's last error, by the channel's name. It is empty for a channel that works."""
    return dict(session.exec(select(ChannelState.name, ChannelState.error)).all())
