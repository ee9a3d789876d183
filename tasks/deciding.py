"""Taking, approving, rejecting and withdrawing decisions. One that comes into force resumes the runs it concerns."""

from typing import Any

from pydantic import ValidationError
from sqlmodel import Session, col, select

from closemark.decisions import DECISION_KINDS, Decision
from closemark.definitions.problems import problems_of
from closemark.errors import ClosemarkError, InputError, suggestion
from closemark.market.kinds import KINDS
from models.blocks import SeriesBlock
from models.counters import DECISION, DELIVERY, take_number
from models.database import now
from models.decisions import Action, Recorded, append_entry, recorded_decisions
from models.products import Product, ProductLink, definition_of, product_named
from models.runs import open_run
from models.workspace import Workspace
from tasks.announcements import announce_end
from tasks.loading import wake_readers
from tasks.notices import News, raise_notice
from tasks.requests import Request, request_run
from tasks.versions import put_in_force

FOR_EVERY_METHOD = ("skip-day", "terminate", "approve-restatement", "decline-restatement", "approve-amendment")
_ON_A_RESTATEMENT = ("approve-restatement", "decline-restatement")
_ON_THE_ENTRY = {"product", "author", "reason", "made_at", "approver", "number"}


def decision_from(fields: dict[str, Any]) -> Decision:
    """A decision from what somebody typed. The date of one on a restatement may be left out."""
    given = {name: value for name, value in fields.items() if value not in (None, "")}
    if given.get("kind") in _ON_A_RESTATEMENT:
        given.setdefault("date", now().date())
    try:
        return Decision.model_validate(given)
    except ValidationError as error:
        raise InputError(problems_of(error, Decision, "the decision")) from None


def decide(session: Session, workspace: Workspace, decision: Decision) -> Recorded:
    """Under four eyes it is pending until a second person approves it; else it is in force at once."""
    take_number(session, DECISION, 0)
    known = take_number(session, DELIVERY, 0)
    product = product_named(session, decision.product, lock=True) if decision.product else None
    if product:
        _refuse_foreign_kind(session, product, decision.kind)
    _refuse_unknown_ids(session, decision)
    terms = decision.model_dump(mode="json", exclude_none=True, exclude=_ON_THE_ENTRY) | {"known": known}
    pending = _needs_four_eyes(session, workspace, product)
    fingerprint = _pending_restatement(session, product) if product and decision.kind in _ON_A_RESTATEMENT else ""
    new, author, reason = decision.model_copy(update={"number": 0}), _named(decision.author), _stated(decision.reason)
    entry = append_entry(session, "proposed" if pending else "taken", new, author, reason, terms, fingerprint)
    recorded = recorded_decisions(session)[entry.number]
    if pending:
        _ask_for_approval(session, workspace, recorded.decision, entry.number, "")
    else:
        _takes_effect(session, workspace, recorded.decision)
    return recorded


def approve(session: Session, workspace: Workspace, number: int, author: str, reason: str = "") -> Recorded:
    """Approve a pending decision, or the pending withdrawal of one."""
    before = _open_decision(session, number)
    if _named(author).casefold() == (before.withdrawer or before.decision.author).casefold():
        raise ClosemarkError(f"Decision {number} is {author}'s own. A second person must approve it.")
    after = _append(session, before, "withdrawn" if before.withdrawer else "approved", author, reason)
    _takes_effect(session, workspace, after.decision, withdrawn=bool(before.withdrawer))
    return after


def reject(session: Session, workspace: Workspace, number: int, author: str, reason: str) -> Recorded:
    return _append(session, _open_decision(session, number), "rejected", author, _stated(reason))


def withdraw(session: Session, workspace: Workspace, number: int, author: str, reason: str) -> Recorded:
    """Take a decision out of force. It stays on record, and what it changed is corrected as the policy says."""
    before = _recorded(session, number)
    if before.state != "in force" or before.withdrawer:
        raise ClosemarkError(f"Decision {number} is {'being withdrawn' if before.withdrawer else before.state}.")
    if before.decision.kind == "approve-amendment":
        raise ClosemarkError(f"Decision {number} changed a definition. Apply the earlier file again instead.")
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
    append_entry(session, action, before.decision, _named(author), reason)
    return recorded_decisions(session)[before.decision.number]


def _needs_four_eyes(session: Session, workspace: Workspace, product: Product | None) -> bool:
    if workspace.settings.four_eyes or product:
        return workspace.settings.four_eyes or bool(product and product.four_eyes)
    return session.exec(select(Product.id).where(col(Product.four_eyes))).first() is not None


def kinds_for(session: Session, product: Product) -> list[str]:
    own = (*FOR_EVERY_METHOD, *definition_of(session, product.id, product.version).DECISIONS)
    return [name for name, kind in DECISION_KINDS.items() if kind.for_all or name in own]


def _refuse_foreign_kind(session: Session, product: Product, kind: str) -> None:
    if kind not in (kinds := kinds_for(session, product)):
        raise ClosemarkError(f"The method {product.method} knows no {kind}. For {product.id}, use: {', '.join(kinds)}.")


def _refuse_unknown_ids(session: Session, decision: Decision) -> None:
    """A mistyped id would make a decision that is on record, and does nothing."""
    if decision.kind in ("set-price", "remove", "substitute", "exempt", "keep", "keep-out"):
        kind, names = "prices", [decision.id, decision.other_id]
    elif decision.kind == "successor-rate":
        kind, names = "rates", [decision.id, decision.other_id]
    elif decision.kind == "disregard" and KINDS[decision.data or ""].series:
        kind, names = decision.data or "", [decision.id]
    else:
        return
    keys = select(SeriesBlock.key).where(SeriesBlock.kind == kind).distinct()
    named = set(session.exec(select(ProductLink.name).where(ProductLink.product == decision.product)))
    for name in filter(None, names):
        if session.get(Product, name):
            if name == decision.other_id or decision.kind in ("set-price", "disregard"):
                raise ClosemarkError(
                    f"{name} is a product. Correct its own inputs, or bring it in by an [[amendment]]."
                )
        elif not (session.exec(keys.where(SeriesBlock.key == name)).first() or name in named):
            raise ClosemarkError(f'The {kind} have no "{name}". {suggestion(name, session.exec(keys))}'.strip())


def _pending_restatement(session: Session, product: Product) -> str:
    run = open_run(session, product.id)
    if run is None or run.state != "held" or not run.comparison:
        raise ClosemarkError(
            f"No restatement of {product.id} waits for a decision. See `closemark status {product.id}`."
        )
    return run.comparison["fingerprint"]


def _ask_for_approval(session: Session, workspace: Workspace, decision: Decision, entry: int, lead: str) -> None:
    text = f"{lead}{decision}\n\nA second person can run:\n  closemark approve {decision.number}"
    subject = f"Decision {decision.number} awaits approval"
    news = News(f"approval {decision.number} {entry} {lead}", "approval", decision.product, subject, text)
    raise_notice(session, workspace, news)


def _takes_effect(session: Session, workspace: Workspace, decision: Decision, *, withdrawn: bool = False) -> None:
    cause = f"{'the withdrawal of ' * withdrawn}decision {decision.number}"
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
