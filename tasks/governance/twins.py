"""A decision that is on record already, as after the same click twice."""

from sqlmodel import Session, select

from closemark.decisions import ON_A_RESTATEMENT, UNDATED, Decision
from closemark.errors import ClosemarkError
from models.decisions import Recorded, recorded_decisions
from models.incidents import Incident
from models.products import Product
from tasks.governance.rulings import is_superseded


def refuse_pending_twin(session: Session, product: Product | None, decision: Decision, fingerprint: str) -> None:
    for one in recorded_decisions(session).values():
        is_alike = one.state == "pending" and one.fingerprint == fingerprint
        if is_alike and _repeats(session, decision, one.decision) and not _is_outdated(session, product, one):
            raise ClosemarkError(
                f"Decision {one.decision.number} by {one.decision.author} proposes the same, and awaits a second "
                "person. Have it approved or rejected; its author can withdraw it."
            )


def _is_outdated(session: Session, product: Product | None, proposal: Recorded) -> bool:
    is_ruling = proposal.decision.kind in ON_A_RESTATEMENT
    return product is not None and is_ruling and is_superseded(session, product, proposal)


def twin_in_force(session: Session, decision: Decision, in_force: list[Decision]) -> Decision | None:
    """One of `in_force` that says the same, unless a later decision on the same subject may have overruled it."""
    for other in reversed(in_force):
        if _repeats(session, decision, other):
            return other
        if _may_overrule(other, decision):
            break
    return None


def _may_overrule(later: Decision, decision: Decision) -> bool:
    if decision.kind in ("accept", "skip-day", "terminate"):  # these only add up
        return False
    if decision.id is None:
        return later.id is None and later.kind.split("-")[-1] == decision.kind.split("-")[-1]
    is_one_day = decision.kind == "set-price" and later.kind == "set-price"
    return decision.id in (later.id, later.other_id) and (later.date == decision.date or not is_one_day)


def _repeats(session: Session, decision: Decision, other: Decision) -> bool:
    if other.product not in (None, decision.product):
        return False
    if (other.kind, other.terms) != (decision.kind, decision.terms):
        return False
    if other.date != decision.date and decision.kind not in UNDATED:
        return False
    if decision.kind != "raise-grade" or other.made_at is None:
        return True
    # A grade is raised for the last error that was known then, and a year can have another.
    since = select(Incident.id).where(Incident.product == decision.product, Incident.at > other.made_at)
    return session.exec(since).first() is None
