"""Taking, approving, rejecting and withdrawing decisions."""

from typing import Any

from pydantic import ValidationError
from sqlmodel import Session, col, select

from closemark.decisions import ON_A_RESTATEMENT, RETIRE, REVERT, UNDATED, Decision
from closemark.definitions.problems import problems_of
from closemark.errors import ClosemarkError, InputError, OutdatedError
from models.counters import DECISION, DELIVERY, take_number
from models.database import now
from models.decisions import Action, Recorded, append_entry, recorded_decisions
from models.products import IS_ACTIVE, Product, product_in_service, product_named
from models.workspace import Workspace
from tasks.governance.authors import author_named, person, reason_stated
from tasks.governance.decision_subjects import (
    proposed_version,
    refuse_foreign_kind,
    refuse_unfit_terms,
    refuse_unpublished_year,
)
from tasks.governance.futility import refuse_without_effect
from tasks.governance.retiring import refuse_if_built_on, refuse_if_it_cannot_return
from tasks.governance.reverts import refuse_unfit_revert
from tasks.governance.rulings import refuse_outdated_ruling, waiting_restatement
from tasks.governance.taking_effect import take_effect
from tasks.governance.twins import refuse_pending_twin
from tasks.outbound.notices import News, raise_notice

_ON_THE_ENTRY = {"product", "author", "reason", "made_at", "approver", "number"}


def role_for(kind: str) -> str:
    """The least role that may take, approve or withdraw a decision of a kind."""
    return "approver" if kind in ON_A_RESTATEMENT else "operator"


def decision_from(fields: dict[str, Any]) -> Decision:
    """A decision from what somebody typed."""
    given = {name: value for name, value in fields.items() if value not in (None, "")}
    if given.get("kind") in UNDATED:
        given.setdefault("date", now().date())
    try:
        return Decision.model_validate(given)
    except ValidationError as error:
        raise InputError(problems_of(error, Decision, "the decision")) from None


def decide(session: Session, workspace: Workspace, decision: Decision, seen: str | None = None) -> Recorded:
    """Record a decision. Under the four-eyes rule it is pending until approved; otherwise it is in force at once.

    `seen` is the fingerprint, or its beginning, of the restatement that the author looked at.
    """
    author, reason = author_named(decision.author), reason_stated(decision.reason)
    take_number(session, DECISION, 0)
    known = take_number(session, DELIVERY, 0)
    product = product_named(session, decision.product, lock=True) if decision.product else None
    if product:
        _refuse_unfit_product(session, product, decision)
    if decision.kind == REVERT:
        refuse_unfit_revert(session, decision.delivery or 0)
    refuse_unfit_terms(session, decision)
    decision, fingerprint = _with_fingerprint(session, product, decision, seen)
    new = decision.model_copy(update={"number": 0, "known": known})
    if pending := _needs_four_eyes(session, workspace, product):
        refuse_pending_twin(session, product, new, fingerprint)
    refuse_without_effect(session, workspace, product, new)
    terms = decision.model_dump(mode="json", exclude_none=True, exclude=_ON_THE_ENTRY) | {"known": known}
    entry = append_entry(session, "proposed" if pending else "taken", new, author, reason, terms, fingerprint)
    recorded = recorded_decisions(session)[entry.number]
    if pending:
        _ask_for_approval(session, workspace, recorded)
    else:
        take_effect(session, workspace, recorded.decision)
    return recorded


def _refuse_unfit_product(session: Session, product: Product, decision: Decision) -> None:
    product_in_service(session, product.id)
    refuse_foreign_kind(session, product, decision.kind)
    if decision.kind == RETIRE:
        refuse_if_built_on(session, product)
    if decision.kind == "raise-grade":
        refuse_unpublished_year(session, product, decision.date.year)


def _with_fingerprint(
    session: Session, product: Product | None, decision: Decision, seen: str | None
) -> tuple[Decision, str]:
    """The decision, and the fingerprint of the restatement or definition that it is about.

    A decision on a restatement takes that restatement's first date.
    """
    if product and decision.kind in ON_A_RESTATEMENT:
        found = waiting_restatement(session, product, decision.kind, seen)
        return decision.model_copy(update={"date": found.first}), found.fingerprint
    if product and decision.kind == "approve-amendment":
        return decision, proposed_version(session, product, decision.value or 0.0)
    return decision, ""


def approve(
    session: Session, workspace: Workspace, number: int, author: str, reason: str = "", entry: int | None = None
) -> Recorded:
    """Approve a pending decision, or the pending withdrawal of one. `entry` is its last entry as the author saw it."""
    before = _open_decision(session, number, entry)
    if person(author_named(author)) == person(before.proposer or ""):
        raise ClosemarkError(f"Decision {number} is {author}'s own. A second person must approve it.")
    if before.withdrawer:
        _refuse_unfit_withdrawal(session, before.decision)
    else:
        _refuse_if_overtaken(session, workspace, before)
    after = _append(session, before, "withdrawn" if before.withdrawer else "approved", author, reason)
    take_effect(session, workspace, after.decision, withdrawn=bool(before.withdrawer))
    return after


def _refuse_if_overtaken(session: Session, workspace: Workspace, proposal: Recorded) -> None:
    """Data, definitions and other decisions may have changed while a proposal waited."""
    decision = proposal.decision
    take_number(session, DELIVERY, 0)
    product = product_named(session, decision.product, lock=True) if decision.product else None
    if product:
        _refuse_unfit_product(session, product, decision)
    if product and decision.kind in ON_A_RESTATEMENT:
        refuse_outdated_ruling(session, product, proposal)
    refuse_without_effect(session, workspace, product, decision)


def reject(
    session: Session, workspace: Workspace, number: int, author: str, reason: str, entry: int | None = None
) -> Recorded:
    """Turn down a pending decision, or the pending withdrawal of one. Its own author may."""
    return _append(session, _open_decision(session, number, entry), "rejected", author, reason_stated(reason))


def withdraw(
    session: Session, workspace: Workspace, number: int, author: str, reason: str, entry: int | None = None
) -> Recorded:
    """Take a decision out of force. It stays on record, and what it changed is corrected as the policy says.

    A pending decision has changed nothing, so its author takes it back alone.
    """
    before = _recorded(session, number, entry)
    if before.state == "pending":
        if person(author_named(author)) != person(before.decision.author):
            raise ClosemarkError(
                f"Decision {number} is not in force yet, so only its author, {before.decision.author}, can take it "
                f"back. Turn it down with `closemark reject {number}`."
            )
        return _append(session, before, "withdrawn", author, reason_stated(reason))
    if before.state != "in force" or before.withdrawer:
        raise ClosemarkError(f"Decision {number} is {'being withdrawn' if before.withdrawer else before.state}.")
    if before.decision.kind == "approve-amendment":
        raise ClosemarkError(f"Decision {number} changed a definition. Apply the earlier file again instead.")
    if before.decision.kind == REVERT:
        raise ClosemarkError(f"Decision {number} reverted a delivery, for good. Load its file again instead.")
    if before.decision.kind in ON_A_RESTATEMENT:
        raise ClosemarkError(f"Decision {number} settled a restatement, for good. Correct the inputs instead.")
    _refuse_unfit_withdrawal(session, before.decision)
    product = product_named(session, before.decision.product) if before.decision.product else None
    pending = _needs_four_eyes(session, workspace, product)
    after = _append(session, before, "withdrawal proposed" if pending else "withdrawn", author, reason_stated(reason))
    if pending:
        _ask_for_approval(session, workspace, after)
    else:
        take_effect(session, workspace, after.decision, withdrawn=True)
    return after


def _refuse_unfit_withdrawal(session: Session, decision: Decision) -> None:
    if decision.product and decision.kind == RETIRE:
        refuse_if_it_cannot_return(session, product_named(session, decision.product, lock=True))
    elif decision.product:
        product_in_service(session, decision.product, lock=True)


def _recorded(session: Session, number: int, entry: int | None) -> Recorded:
    take_number(session, DECISION, 0)
    if (recorded := recorded_decisions(session).get(number)) is None:
        raise ClosemarkError(f"There is no decision {number}. `closemark decisions` lists them.")
    if entry not in (None, recorded.last_entry):
        asked = f", and {recorded.withdrawer} asks to withdraw it" if recorded.withdrawer else ""
        raise OutdatedError(
            f"Decision {number} has changed since you looked: it is {recorded.state}{asked} "
            f"(entry {recorded.last_entry}, not {entry}). Nothing was decided: look again."
        )
    return recorded


def _open_decision(session: Session, number: int, entry: int | None) -> Recorded:
    recorded = _recorded(session, number, entry)
    if not recorded.awaits_approval:
        raise ClosemarkError(f"Decision {number} is {recorded.state}, and awaits no approval.")
    return recorded


def _append(session: Session, before: Recorded, action: Action, author: str, reason: str) -> Recorded:
    remark = reason_stated(reason) if reason.strip() else ""
    append_entry(session, action, before.decision, author_named(author), remark)
    return recorded_decisions(session)[before.decision.number]


def _needs_four_eyes(session: Session, workspace: Workspace, product: Product | None) -> bool:
    if workspace.settings.four_eyes or product:
        return workspace.settings.four_eyes or bool(product and product.four_eyes)
    return session.exec(select(Product.id).where(col(Product.four_eyes), IS_ACTIVE)).first() is not None


def _ask_for_approval(session: Session, workspace: Workspace, proposal: Recorded) -> None:
    decision, entry = proposal.decision, proposal.last_entry
    lead = f"{proposal.withdrawer} asks to withdraw " if proposal.withdrawer else ""
    text = f"{lead}{decision}\n\nA second person can run:\n  closemark approve {decision.number} --entry={entry}"
    subject = f"Decision {decision.number} awaits approval"
    news = News(f"approval {decision.number} {entry}", "approval", decision.product, subject, text)
    raise_notice(session, workspace, news)
