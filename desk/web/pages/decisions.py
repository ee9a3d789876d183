"""Decisions: what waits for one, with its evidence and its forms, and the log."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response
from sqlmodel import Session, col, select

from closemark.decisions import DECISION_KINDS
from closemark.errors import ClosemarkError
from closemark.publishing.comparison import Comparison
from desk.decision_terms import typed_terms
from desk.web.access import Approver, Fields, Home, Operator, Viewer
from desk.web.actions import BY_APPLYING, Verb, answer_decision, take_decision
from desk.web.lookups import Number, or_not_found, shown_decision, shown_decisions
from desk.web.rendering import Paging, go_to, page
from models.access import Caller
from models.decisions import DecisionEntry, Recorded
from models.products import Product, product_named
from models.runs import Run, open_runs
from models.workspace import Workspace
from tasks.access.entitlements import closed_products
from tasks.governance.deciding import ON_A_RESTATEMENT
from tasks.governance.decision_subjects import kinds_for

router = APIRouter(prefix="/decisions")
MOST_HOLDS = 20
"""Those shown with their evidence. The others are named, and each has its run's page."""


def _restatement(run: Run) -> Comparison | None:
    return Comparison.model_validate(run.comparison) if run.comparison else None


@router.get("")
def decisions(request: Request, caller: Viewer, workspace: Home, pager: Paging, product: str = "") -> Response:
    with workspace.database.reading() as session:
        closed = closed_products(session, caller)
        held = [run for run in open_runs(session, "held") if run.product not in closed and product in ("", run.product)]
        log = shown_decisions(session, caller, product)
    held.sort(key=lambda run: run.number)
    return page(
        request,
        "decisions",
        holds=[(run, _restatement(run)) for run in held[:MOST_HOLDS]],
        further=held[MOST_HOLDS:],
        pending=[one for one in log if one.state == "pending" or one.withdrawer],
        log=pager.cut(log),
        product=product,
    )


def _kinds(session: Session, product: str) -> list[str]:
    if not product:
        return [name for name, kind in DECISION_KINDS.items() if kind.for_all]
    with or_not_found():
        return [kind for kind in kinds_for(session, product_named(session, product)) if kind != BY_APPLYING]


def _form(request: Request, workspace: Workspace, given: Mapping[str, str], error: str = "") -> Response:
    product, kind = given.get("product", "").strip(), given.get("kind", "")
    with workspace.database.reading() as session:
        kinds = _kinds(session, product)
    # A restatement is decided beside its evidence, so it is here only to have a mistake in its form corrected.
    offered = [one for one in kinds if one not in ON_A_RESTATEMENT or (error and one == kind)]
    values = {"product": product, "kinds": offered, "kind": kind if kind in offered else "", "given": given}
    return page(request, "new_decision", 400 if error else 200, error=error, **values)


@router.get("/new")
def new_decision(request: Request, caller: Operator, workspace: Home) -> Response:
    return _form(request, workspace, request.query_params)


@router.post("")
def decide(request: Request, caller: Operator, workspace: Home, fields: Fields) -> Response:
    kind = DECISION_KINDS.get(fields.get("kind", ""))
    names = ("product", "kind", "date", "reason", *((*kind.needs, *kind.takes) if kind else ()))
    try:
        terms = typed_terms({name: fields.get(name) for name in names})
        return _follow(workspace, take_decision(workspace, caller, terms, fields.get("fingerprint")))
    except ClosemarkError as error:
        return _form(request, workspace, fields, str(error))


def _follow(workspace: Workspace, recorded: Recorded) -> Response:
    """To the run that the decision set going, or else to the decision."""
    decision = recorded.decision
    if decision.product and recorded.state in ("in force", "withdrawn") and not recorded.withdrawer:
        with workspace.database.reading() as session:
            if run := session.get_one(Product, decision.product).last_run:
                return go_to(f"/runs/{run}")
    return go_to(f"/decisions/{decision.number}")


@router.get("/{number}")
def decision_page(request: Request, caller: Viewer, workspace: Home, number: Number) -> Response:
    with workspace.database.reading() as session:
        recorded = shown_decision(session, caller, number)
        query = select(DecisionEntry).where(DecisionEntry.decision == number).order_by(col(DecisionEntry.number))
        entries = session.exec(query).all()
        run = session.exec(select(Run).where(Run.open_for == (recorded.decision.product or ""))).first()
    found = _restatement(run) if run else None
    evidence = found if found and found.fingerprint == recorded.fingerprint else None
    return page(request, "decision", recorded=recorded, entries=entries, comparison=evidence)


def _answer(workspace: Workspace, caller: Caller, verb: Verb, number: int, fields: Mapping[str, str]) -> Response:
    return _follow(workspace, answer_decision(workspace, caller, verb, number, fields.get("reason", "")))


@router.post("/{number}/approve")
def approve(caller: Approver, workspace: Home, number: Number, fields: Fields) -> Response:
    return _answer(workspace, caller, "approve", number, fields)


@router.post("/{number}/reject")
def reject(caller: Approver, workspace: Home, number: Number, fields: Fields) -> Response:
    return _answer(workspace, caller, "reject", number, fields)


@router.post("/{number}/withdraw")
def withdraw(caller: Operator, workspace: Home, number: Number, fields: Fields) -> Response:
    return _answer(workspace, caller, "withdraw", number, fields)
