"""Raising notices and alerts. They are stored with the change that they tell of, and leave through the outbox."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from sqlmodel import Session, select

from models.database import now
from models.outbox import Notice, OutboxItem
from models.workspace import Workspace
from tasks.outbound.audiences import recipients
from tasks.outbound.outbox import post


@dataclass(frozen=True)
class News:
    """A notice that is yet to be raised: what it says, and whom to tell."""

    key: str
    """What identifies the notice. One whose key was raised before does not go out again."""
    kind: str
    """The kind of notice. For subscribers: restated, rebalance, methodology, termination or published.

    Internal: held, failed, late, refused, doubtful, outage, standing, approval, reminder, incident, report or test.
    """
    product: str | None
    subject: str
    text: str
    facts: dict[str, Any] = field(default_factory=dict)
    not_before: datetime | None = None
    """The time until which the notice is held back; None to send it at once."""
    roles: tuple[str, ...] = ()
    """Further roles to tell, such as ceo, risk, compliance, asset_owner or verifier."""
    addresses: tuple[str, ...] = ()
    """Particular e-mail addresses. A notice that has some goes only to them and to `roles`."""
    attach: tuple[int, date, tuple[str, ...]] | None = None
    """Published files to attach: the publication's number, the day and the files' names."""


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
    if news.attach:
        publication, day, names = news.attach
        notice.attach = {"publication": publication, "day": day.isoformat(), "names": list(names)}
    session.add(notice)
    session.flush()
    for channel, address in recipients(workspace.settings, news.kind, news.product, news.roles, news.addresses):
        item = OutboxItem(channel=channel, recipient=address, product=news.product, notice=notice.id, created_at=now())
        post(session, workspace, item, news.not_before)
