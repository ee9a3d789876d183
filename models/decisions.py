"""The log of decisions: append-only and hash-chained. A decision's state follows from its entries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import JSON, CheckConstraint
from sqlmodel import Field, Session, SQLModel, col, select

from closemark.decisions import Decision
from models.counters import DECISION, take_number
from models.database import now
from models.hashes import chained

Action = Literal["taken", "proposed", "approved", "rejected", "withdrawn", "withdrawal proposed"]
_STATES = {"taken": "in force", "proposed": "pending", "approved": "in force", "withdrawal proposed": "in force"}


class DecisionEntry(SQLModel, table=True):
    __tablename__ = "decision_entry"
    __table_args__ = (CheckConstraint("decision <= number", name="decision_entry_follows_its_decision"),)

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    decision: int = Field(index=True)
    """The number of the decision's first entry, by which it is known."""
    action: str
    product: str | None = Field(default=None, index=True)
    author: str
    reason: str
    at: datetime
    terms: dict[str, Any] = Field(sa_type=JSON)
    """The decision's fields. Only its first entry has them."""
    fingerprint: str = ""
    """For a decision on a restatement or an amendment: the fingerprint of what its author saw."""
    hash: str = ""

    def hash_after(self, previous: str) -> str:
        names = ("number", "decision", "action", "product", "author", "reason", "at", "terms", "fingerprint")
        return chained(previous, {name: getattr(self, name) for name in names})


@dataclass(frozen=True)
class Recorded:
    """A decision with the state that its entries in the log give it."""

    decision: Decision
    state: str
    """pending, in force, rejected or withdrawn."""
    entry: int
    """The number of the entry that gave it this state."""
    fingerprint: str
    last_entry: int
    """The number of its latest entry. An answer that names it applies to nothing that is proposed later."""
    withdrawer: str | None = None
    """Who has asked to withdraw it, where that awaits a second person."""
    came_into_force: bool = True
    """False for a proposal: while it is pending, and once it has been rejected or taken back."""

    @property
    def awaits_approval(self) -> bool:
        """Whether the decision, or its withdrawal, waits for a second person."""
        return self.state == "pending" or bool(self.withdrawer)

    @property
    def proposer(self) -> str | None:
        """Whose proposal waits for a second person, if one does."""
        return self.decision.author if self.state == "pending" else self.withdrawer


def append_entry(
    session: Session,
    action: Action,
    decision: Decision,
    author: str,
    reason: str,
    terms: dict[str, Any] | None = None,
    fingerprint: str = "",
) -> DecisionEntry:
    """Number an entry, and chain it to the last. A new decision takes the number of this, its first entry."""
    number = take_number(session, DECISION)
    entry = DecisionEntry(
        number=number,
        decision=decision.number or number,
        action=action,
        product=decision.product,
        author=author,
        reason=reason,
        at=now(),
        terms=terms or {},
        fingerprint=fingerprint,
    )
    previous = session.exec(select(DecisionEntry.hash).where(DecisionEntry.number == entry.number - 1)).first()
    entry.hash = entry.hash_after(previous or "")
    session.add(entry)
    session.flush()
    return entry


def recorded_decisions(session: Session, up_to: int | None = None) -> dict[int, Recorded]:
    """Every decision by number, as things stood after an entry."""
    query = select(DecisionEntry).order_by(col(DecisionEntry.number))
    log: dict[int, Recorded] = {}
    for entry in session.exec(query if up_to is None else query.where(DecisionEntry.number <= up_to)):
        log[entry.decision] = _after(log.get(entry.decision), entry)
    return log


def entries_of(session: Session, decision: int) -> Sequence[DecisionEntry]:
    """One decision's entries in the log, oldest first."""
    query = select(DecisionEntry).where(DecisionEntry.decision == decision)
    return session.exec(query.order_by(col(DecisionEntry.number))).all()


def _after(before: Recorded | None, entry: DecisionEntry) -> Recorded:
    state = _STATES.get(entry.action, entry.action)
    if before is None:
        given = {"product": entry.product, "author": entry.author, "reason": entry.reason, "made_at": entry.at}
        decision = Decision.model_validate({**entry.terms, **given, "number": entry.number})
        return Recorded(decision, state, entry.number, entry.fingerprint, entry.number, None, state == "in force")
    if entry.action == "withdrawal proposed":
        return replace(before, withdrawer=entry.author, last_entry=entry.number)
    if entry.action == "rejected" and before.withdrawer:
        return replace(before, withdrawer=None, last_entry=entry.number)
    approver = {"approver": entry.author} if entry.action == "approved" else {}
    decision, came_into_force = before.decision.model_copy(update=approver), before.came_into_force or bool(approver)
    return Recorded(decision, state, entry.number, before.fingerprint, entry.number, None, came_into_force)
