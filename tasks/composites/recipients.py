"""Clients, prospects and verifiers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError, suggestion
from models.connections import is_address
from models.distribution import ROLES, Recipient
from tasks.composites.reports import composite_named


@dataclass(frozen=True)
class RecipientDetails:
    """Changes to a recipient. A field that is None stays as it is."""

    role: str | None = None
    email: str | None = None
    """The e-mail address; empty to remove it."""
    composites: Sequence[str] | None = None
    since: date | None = None
    ended: date | None = None


def one_line(text: str, what: str) -> str:
    words = " ".join(text.split())
    if not words or not words.isprintable() or len(words) > 500:
        raise ClosemarkError(f"Give {what} as one line of text, of at most 500 characters.")
    return words


def all_recipients(session: Session) -> Sequence[Recipient]:
    return session.exec(select(Recipient).order_by(col(Recipient.id))).all()


def current_recipients(session: Session, product: str, today: date) -> list[Recipient]:
    return [one for one in all_recipients(session) if one.follows(product) and one.standing_on(today) == "current"]


def _stored(session: Session, name: str) -> Recipient | None:
    return session.exec(select(Recipient).where(Recipient.key == one_line(name, "the name").casefold())).first()


def recipient_named(session: Session, name: str) -> Recipient:
    if recipient := _stored(session, name):
        return recipient
    hint = suggestion(name, [one.name for one in all_recipients(session)])
    raise ClosemarkError(f'There is no recipient "{name}". {hint or "Add one with `closemark gips recipient`."}')


def set_recipient(session: Session, name: str, given: RecipientDetails, today: date) -> Recipient:
    """Add or change a recipient. A new role or a new start makes a lapsed or ended one current again."""
    recipient, name = _stored(session, name), one_line(name, "the name")
    if given.role not in ROLES and (given.role or recipient is None):
        raise ClosemarkError(f"Give {name} a role with --role: {', '.join(ROLES)}.")
    if given.email and not is_address(given.email):
        raise ClosemarkError(f'"{given.email}" is no e-mail address. Write one such as client@example.com.')
    if given.since and given.since > today:
        raise ClosemarkError(f"--since: {given.since} is in the future. Give the day on which it happened.")
    recipient = recipient or Recipient(key=name.casefold(), name=name, role="", composites=[], since=today)
    if given.since or given.role not in (None, recipient.role):
        recipient.role, recipient.since, recipient.ended = given.role or recipient.role, given.since or today, None
    if given.email is not None:
        recipient.email = given.email or None
    if given.composites:
        recipient.composites = sorted({composite_named(session, one).id for one in given.composites})
    if not recipient.composites and recipient.role != "verifier":
        raise ClosemarkError(f"Name the composites that {name} holds or asked about, with --composite.")
    if given.ended and given.ended < recipient.since:
        raise ClosemarkError(f"--ended: {name} has been a {recipient.role} only since {recipient.since}.")
    recipient.ended = given.ended or recipient.ended
    session.add(recipient)
    session.flush()
    return recipient
