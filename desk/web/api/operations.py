"""Runs and decisions."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from closemark.errors import ClosemarkError, suggestion
from desk.decision_terms import typed_terms
from desk.moments import parse_date
from desk.web.access import AnyRole, Approver, Operator
from desk.web.answering import MayReject, MayWithdraw
from desk.web.api import shapes
from desk.web.lookups import NamedProduct, Number

router = APIRouter()


@router.post("/products/{product}/runs", status_code=202, tags=["Runs"])
def queue_run(
    view: Operator, product: NamedProduct, response: Response, body: shapes.RunRequest | None = None
) -> shapes.Run:
    """Operators. Queue a recalculation, with the products that it is built on. Poll the address in `Location`."""
    through = parse_date(body.through, "through") if body and body.through else None
    number = product.queue_run(through)
    response.headers["Location"] = f"/api/v1/runs/{number}"
    return get_run(view, number)


@router.get("/runs/{number}", tags=["Runs"])
def get_run(view: AnyRole, number: Number) -> shapes.Run:
    """A run with its steps and findings."""
    run, steps = view.run(number)
    return shapes.Run.model_validate(run.model_dump() | {"steps": steps})


@router.get("/decisions", tags=["Decisions"])
def list_decisions(
    view: AnyRole,
    product: Annotated[str | None, Query(description="Only those that hold for this product.")] = None,
    state: Literal["pending", "in force", "rejected", "withdrawn"] | None = None,
) -> list[shapes.RecordedDecision]:
    """The decisions that you may see, newest first."""
    log = view.decisions().log(product)
    return [shapes.RecordedDecision.of(one) for one in log if state in (None, one.state)]


@router.get("/decisions/{number}", tags=["Decisions"])
def get_decision(view: AnyRole, number: Number) -> shapes.RecordedDecision:
    """One decision and its state."""
    return shapes.RecordedDecision.of(view.decisions().numbered(number))


@router.post("/decisions", status_code=201, tags=["Decisions"])
def decide(view: Operator, body: shapes.NewDecision) -> shapes.RecordedDecision:
    """Operators; on a restatement, approvers. The author is the token's user. Under four eyes it is pending."""
    named = body.terms.pop("fingerprint", None)  # a finding's remedy has it among its fields
    if unknown := sorted(body.terms.keys() - set(shapes.TERMS)):
        raise ClosemarkError(f'terms: a decision has no "{unknown[0]}". {suggestion(unknown[0], shapes.TERMS)}')
    given = body.terms | body.model_dump(include={"kind", "product", "date", "reason"})
    if wrong := [name for name in ("until", "to") if not isinstance(given.get(name), str | None)]:
        raise ClosemarkError(f'terms.{wrong[0]}: write the date as text, such as "2024-12-31".')
    if flags := [name for name, value in given.items() if isinstance(value, bool)]:  # true would pass as a price of 1
        raise ClosemarkError(f"terms.{flags[0]}: give a number or text, not true or false.")
    texts = {name: value for name, value in given.items() if isinstance(value, str)}
    terms = {name: value for name, value in given.items() if name not in texts} | typed_terms(texts)
    return shapes.RecordedDecision.of(view.decisions().take(terms, body.fingerprint or str(named or "")))


@router.post("/decisions/{number}/approve", tags=["Decisions"])
def approve(view: Approver, number: Number, body: shapes.Answer | None = None) -> shapes.RecordedDecision:
    """Approvers. Put somebody else's pending decision, or its withdrawal, into force."""
    body = body or shapes.Answer()
    return shapes.RecordedDecision.of(view.decisions().answer("approve", number, body.reason, body.entry))


@router.post("/decisions/{number}/reject", tags=["Decisions"])
def reject(view: MayReject, number: Number, body: shapes.Answer) -> shapes.RecordedDecision:
    """Approvers, and whoever proposed it. Turn down a pending decision, or its withdrawal."""
    return shapes.RecordedDecision.of(view.decisions().answer("reject", number, body.reason, body.entry))


@router.post("/decisions/{number}/withdraw", tags=["Decisions"])
def withdraw(view: MayWithdraw, number: Number, body: shapes.Answer) -> shapes.RecordedDecision:
    """Operators. Take a decision out of force, unless it settled a restatement or an amendment. It stays on record.

    Authors of any role may take back their own pending decisions.
    """
    return shapes.RecordedDecision.of(view.decisions().answer("withdraw", number, body.reason, body.entry))
