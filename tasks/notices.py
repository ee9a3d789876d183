"""Raising notices and alerts. They are stored with the change that they tell of, and leave through the outbox."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlmodel import Session, select

from models.database import now
from models.outbox import Notice, OutboxItem
from models.workspace import Workspace
from tasks.outbox import NOTICE_FILES, post


@dataclass(frozen=True)
class News:
    key: str
    """The same news has the same key, and goes out once."""
    kind: str
    """held, failed, late, refused, restated, standing, rebalance, methodology, termination, approval or published."""
    product: str | None
    subject: str
    text: str
    facts: dict[str, Any] = field(default_factory=dict)
    not_before: datetime | None = None


def raise_notice(session: Session, workspace: Workspace, news: News) -> None:
    if session.exec(select(Notice.id).where(Notice.key == news.key)).first():
        return
    notice = Notice(
        key=news.key,
        kind=news.kind,
        product=news.product,
        created_at=now(),
        subject=news.subject,
        text=news.text,
        facts=news.facts,
    )
    session.add(notice)
    session.flush()
    item = OutboxItem(channel=NOTICE_FILES, product=news.product, notice=notice.id, created_at=now())
    post(session, workspace, item, news.not_before)
