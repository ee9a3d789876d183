"""Taking, approving, rejecting and withdrawing decisions. One that comes into force resumes the runs it concerns."""

import unicodedata
from typing import Any

from pydantic import ValidationError
from sqlmodel import Session, col, select

from closemark.decisions import REVERT, Decision
from closemark.definitions.problems import problems_of
from closemark.errors import ClosemarkError, InputError
from models.counters import DECISION, DELIVERY, take_number
from models.database import now
from models.decisions import Action, Recorded, append_entry, recorded_decisions
from models.products import Product, definition_of, product_named
from models.runs import open_run
from models.workspace import Workspace
from tasks.governance.decision_subjects import (
    pending_restatement,
    proposed_version,
    refuse_foreign_kind,
    refuse_unfit_terms,
    refuse_unpublished_year,
)
from tasks.governance.reverts import carry_out_revert, refuse_unfit_revert
from tasks.governance.versions import put_in_force
from tasks.intake.loading import wake_readers
from tasks.outbound.announcements import announce_end
from tasks.outbound.notices import News, raise_notice
from tasks.runs.requests import Request, request_run

ON_A_RESTATEMENT = ("approve-restatement", "decline-restatement")
_ON_THE_ENTRY = {"product", "author", "reason", "made_at", "approver", "number"}


def role_for(kind: str) -> str:
    """The least role that may take, approve or withdraw a decision of a kind."""
    return "approver" if kind in ON_A_RESTATEMENT else "operator"


def decision_from(fields: dict[str, Any]) -> Decision:
    """A decision from what somebody typed. A revert, or a decision on a restatement, needs no date."""
    given = {name: value for name, value in fields.items() if value not in (None, "")}
    if given.get("kind") in (*ON_A_RESTATEMENT, REVERT):
        given.setdefault("date", now().date())
    try:
        return Decision.model_validate(given)
    except ValidationError as error:
        raise InputError(problems_of(error, Decision, "the decision")) from None


def decide(session: Session, workspace: Workspace, decision: Decision) -> Recorded:
    """Record a decision. Under the four-eyes rule it is pending until approved; otherwise it is in force at once."""
    take_number(session, DECISION, 0)
    known = take_number(session, DELIVERY, 0)
    product = product_named(session, decision.product, lock=True) if decision.product else None
    if product:
        refuse_foreign_kind(session, product, decision.kind)
    if product and decision.kind == "raise-grade":
        refuse_unpublished_year(session, product, decision.date.year)
    if decision.kind == REVERT:
        refuse_unfit_revert(session, decision.delivery or 0)
    refuse_unfit_terms(session, decision)
    decision, fingerprint = _with_fingerprint(session, product, decision)
    terms = decision.model_dump(mode="json", exclude_none=True, exclude=_ON_THE_ENTRY) | {"known": known}
    pending = _needs_four_eyes(session, workspace, product)
    new, author, reason = decision.model_copy(update={"number": 0}), _named(decision.author), _stated(decision.reason)
    entry = append_entry(session, "proposed" if pending else "taken", new, author, reason, terms, fingerprint)
    recorded = recorded_decisions(session)[entry.number]
    if pending:
        _ask_for_approval(session, workspace, recorded.decision, entry.number, "")
    else:
        _takes_effect(session, workspace, recorded.decision)
    return recorded


def _with_fingerprint(session: Session, product: Product | None, decision: Decision) -> tuple[Decision, str]:
    """The decision, and the fingerprint of the restatement or definition that it is about.

    A decision on a restatement takes that restatement's first date.
    """
    if product and decision.kind in ON_A_RESTATEMENT:
        found = pending_restatement(session, product)
        return decision.model_copy(update={"date": found.first}), found.fingerprint
    if product and decision.kind == "approve-amendment":
        return decision, proposed_version(session, product, decision.value or 0.0)
    return decision, ""


def approve(session: Session, workspace: Workspace, number: int, author: str, reason: str = "") -> Recorded:
    """Approve a pending decision, or the pending withdrawal of one."""
    before = _open_decision(session, number)
    if _person(_named(author)) == _person(before.withdrawer or before.decision.author):
        raise ClosemarkError(f"Decision {number} is {author}'s own. A second person must approve it.")
    after = _append(session, before, "withdrawn" if before.withdrawer else "approved", author, reason)
    _takes_effect(session, workspace, after.decision, withdrawn=bool(before.withdrawer))
    return after


def reject(session: Session, workspace: Workspace, number: int, author: str, reason: str) -> Recorded:
    """Turn down a pending decision, or the pending withdrawal of one. Its own author may."""
    return _append(session, _open_decision(session, number), "rejected", author, _stated(reason))


def withdraw(session: Session, workspace: Workspace, number: int, author: str, reason: str) -> Recorded:
    """Take a decision out of force. It stays on record, and what it changed is corrected as the policy says."""
    before = _recorded(session, number)
    if before.state == "pending":
        raise ClosemarkError(f"Decision {number} is not in force yet. Turn it down with `closemark reject {number}`.")
    if before.state != "in force" or before.withdrawer:
        raise ClosemarkError(f"Decision {number} is {'being withdrawn' if before.withdrawer else before.state}.")
    if before.decision.kind == "approve-amendment":
        raise ClosemarkError(f"Decision {number} changed a definition. Apply the earlier file again instead.")
    if before.decision.kind == REVERT:
        raise ClosemarkError(f"Decision {number} reverted a delivery, for good. Load its file again instead.")
    if before.decision.kind in ON_A_RESTATEMENT:
        raise ClosemarkError(f"Decision {number} settled a restatement, for good. Correct the inputs instead.")
    product = product_named(session, before.decision.product, lock=True) if before.decision.product else None
    pending = _needs_four_eyes(session, workspace, product)
    after = _append(session, before, "withdrawal proposed" if pending else "withdrawn", author, _stated(reason))
    if pending:
        _ask_for_approval(session, workspace, after.decision, after.entry, f"{author} asks to withdraw ")
    else:
        _takes_effect(session, workspace, after.decision, withdrawn=True)
    return after


def _named(author: str) -> str:
    if not author.strip() or not author.isprintable():
        raise ClosemarkError("A decision needs its author's name.")
    return " ".join(author.split())


def _person(name: str) -> str:
    """A name without case, accents, spaces and punctuation, so that respelling it makes no second person."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _stated(reason: str) -> str:
    if reason.strip() in ("", "WHY") or "\0" in reason:
        raise ClosemarkError("Give a reason in words. It is kept for good, for whoever asks years from now.")
    return reason.strip()


def _recorded(session: Session, number: int) -> Recorded:
    take_number(session, DECISION, 0)
    if (recorded := recorded_decisions(session).get(number)) is None:
        raise ClosemarkError(f"There is no decision {number}. `closemark decisions` lists them.")
    return recorded


def _open_decision(session: Session, number: int) -> Recorded:
    recorded = _recorded(session, number)
    if recorded.state != "pending" and not recorded.withdrawer:
        raise ClosemarkError(f"Decision {number} is {recorded.state}, and awaits no approval.")
    return recorded


def _append(session: Session, before: Recorded, action: Action, author: str, reason: str) -> Recorded:
    append_entry(session, action, before.decision, _named(author), _stated(reason) if reason.strip() else "")
    return recorded_decisions(session)[before.decision.number]


def _needs_four_eyes(session: Session, workspace: Workspace, product: Product | None) -> bool:
    if workspace.settings.four_eyes or product:
        return workspace.settings.four_eyes or bool(product and product.four_eyes)
    return session.exec(select(Product.id).where(col(Product.four_eyes))).first() is not None


def _ask_for_approval(session: Session, workspace: Workspace, decision: Decision, entry: int, lead: str) -> None:
    text = f"{lead}{decision}\n\nA second person can run:\n  closemark approve {decision.number}"
    subject = f"Decision {decision.number} awaits approval"
    news = News(f"approval {decision.number} {entry} {lead}", "approval", decision.product, subject, text)
    raise_notice(session, workspace, news)


def _takes_effect(session: Session, workspace: Workspace, decision: Decision, *, withdrawn: bool = False) -> None:
    cause = f"{'the withdrawal of ' * withdrawn}decision {decision.number}"
    if decision.kind == REVERT:
        carry_out_revert(session, workspace, decision)
        return
    if decision.product is None:
        # Whoever reads the instrument or rate is woken as by a delivery; without an id, "closures" wakes all.
        kinds = (
            ("prices", "fx", "rates", "valuations") if decision.id and decision.kind != "fx-cross" else ("closures",)
        )
        first = min(decision.date, decision.to or decision.date)
        wake_readers(session, workspace, {kind: {decision.id or "": first} for kind in kinds}, cause)
        return
    product = product_named(session, decision.product, lock=True)
    if decision.kind == "approve-amendment":
        if int(decision.value or 0) < product.version:
            raise ClosemarkError(f"A later version of {product.id} is in force already. Reject this one.")
        put_in_force(session, workspace, product, int(decision.value or 0), decision.reason)
        return
    if decision.kind == "terminate" and not withdrawn:
        announce_end(
            session, workspace, definition_of(session, product.id, product.version), decision.date, decision.reason
        )
    if decision.kind in ("terminate", "skip-day") and product.scheduled:
        product.next_due_at = now()
    if open_run(session, product.id) or product.publication:
        request_run(session, workspace, product, Request(cause, inputs_changed=True))
