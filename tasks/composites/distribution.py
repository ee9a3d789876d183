"""The distribution log: sending a report, and recording one that went by other means."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from sqlmodel import Session, col, select

from closemark.base.arrays import add_months, to_date, to_day
from closemark.errors import ClosemarkError
from models.database import now
from models.distribution import Handover, Recipient
from models.outbox import Notice, OutboxItem
from models.publications import Publication, publication_at
from models.workspace import Workspace
from tasks.composites.recipients import all_recipients, one_line, recipient_named
from tasks.composites.reports import composite_named, required_report, version_of
from tasks.outbound.audiences import MAIL
from tasks.outbound.notices import News, raise_notice

FRESH_MONTHS = 12
"""A report that a prospect got more than this many months before asking does not count as provided."""


@dataclass(frozen=True)
class DistributionEntry:
    """One line of the distribution log: who got which version of a report."""

    handover: Handover
    recipient: Recipient
    state: str
    """"given" (by other means), "sent", "queued", or "failing" (the outbox goes on trying)."""


def distribution_log(session: Session, product: str | None = None) -> list[DistributionEntry]:
    """The distribution log of one composite or of all, oldest first."""
    mail = (col(OutboxItem.notice) == Handover.notice) & (col(OutboxItem.channel) == MAIL)
    query = select(Handover, Recipient, OutboxItem).join(Recipient, col(Recipient.id) == Handover.recipient)
    query = query.outerjoin(OutboxItem, mail).order_by(col(Handover.given_at), col(Handover.id))
    rows = session.exec(query.where(Handover.product == product) if product else query)
    return [DistributionEntry(handover, recipient, _state(handover, item)) for handover, recipient, item in rows]


def _state(handover: Handover, item: OutboxItem | None) -> str:
    if handover.notice is None:
        return "given"
    if item and item.sent_at:
        return "sent"
    return "queued" if item and not item.error else "failing"


def why_not_by_mail(workspace: Workspace, recipient: Recipient) -> str:
    """Why a recipient cannot be mailed, in words that follow its name; empty if it can."""
    if not recipient.email:
        return "has no e-mail address"
    return "" if workspace.settings.mail else "cannot be mailed, since closemark.toml has no [mail]"


def send_reports(
    session: Session, workspace: Workspace, name: str, to: Sequence[str], author: str
) -> list[DistributionEntry]:
    """Mail the current report to the named recipients: to all of them, or none."""
    version = publication_at(session, composite_named(session, name, lock=True).id)
    recipients = {one.key: one for one in (recipient_named(session, each) for each in to)}.values()
    if faults := [f"{one.name} {why}." for one in recipients if (why := why_not_by_mail(workspace, one))]:
        fix = "Nothing was sent. Record a report that goes by other means with `closemark gips handed`."
        raise ClosemarkError("\n".join([*faults, fix]))
    return [mail_report(session, workspace, version, one, author) for one in recipients]


def mail_report(
    session: Session, workspace: Workspace, version: Publication, to: Recipient, author: str, correction: str = ""
) -> DistributionEntry:
    """Queue a report as an e-mail, and log it in the same transaction, so that no report leaves unlogged."""
    title, key = version.shape["about"]["name"], f"report {version.product} {secrets.token_hex(12)}"
    what = f"{'Corrected report' if correction else 'Report'} of {title} through {version.last_day}"
    text = f"{what}: version {version.number} is attached."
    text += f" It replaces the one that you received earlier.\n\n{correction}" if correction else ""
    attach = version.number, version.last_day, tuple(sorted(required_report(session, version)))
    facts = {"publication": version.number, "recipient": to.name}
    news = News(key, "report", version.product, what, text, facts, addresses=(to.email or "",), attach=attach)
    raise_notice(session, workspace, news)
    handover = _logged(session, version, to, now(), f"e-mail to {to.email}", author)
    handover.notice = session.exec(select(Notice.id).where(Notice.key == key)).one()
    return DistributionEntry(handover, to, "queued")


def log_handover(
    session: Session, name: str, to: str, means: str, author: str, at: datetime | None = None, number: int | None = None
) -> DistributionEntry:
    """Log a report that went by other means. `number` is its version; default: the latest at the time `at`."""
    product, recipient = composite_named(session, name), recipient_named(session, to)
    if at and at.date() > now().date():
        raise ClosemarkError(f"--at: {at.date()} is in the future. Log a report once it has been handed over.")
    at = min(at or now(), now())
    version = publication_at(session, product.id, at) if number is None else version_of(session, product, number)
    if version.published_at > at:
        raise ClosemarkError(f"Version {number} was published at {version.published_at.isoformat()}. Check --at.")
    required_report(session, version)
    return DistributionEntry(
        _logged(session, version, recipient, at, one_line(means, "the means"), author), recipient, "given"
    )


def _logged(session: Session, version: Publication, to: Recipient, at: datetime, means: str, author: str) -> Handover:
    handover = Handover(
        recipient=to.number,
        role=to.role,
        product=version.product,
        publication=version.number,
        given_at=at,
        means=means,
        author=one_line(author, "the author's name"),
        logged_at=now(),
    )
    session.add(handover)
    return handover


def without_a_report(session: Session, today: date) -> list[tuple[Recipient, str]]:
    """Each current prospect, with each composite that it asked about and has had no report of."""
    prospects = [
        one for one in all_recipients(session) if one.role == "prospect" and one.standing_on(today) == "current"
    ]
    log = distribution_log(session) if prospects else []
    last = {(e.recipient.id, e.handover.product): e.handover.given_at.date() for e in log if e.state != "failing"}
    return [
        (prospect, product)
        for prospect in prospects
        for product in prospect.composites
        if last.get((prospect.id, product), date.min) < to_date(add_months(to_day(prospect.since), -FRESH_MONTHS))
    ]
