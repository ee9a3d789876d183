"""Decisions: what waits for one, with its evidence and its forms, and the log."""

import re
from collections.abc import Mapping

from fastapi import APIRouter, Request, Response

from closemark.decisions import DECISION_KINDS, ON_A_RESTATEMENT
from closemark.errors import ClosemarkError
from desk.decision_terms import typed_terms
from desk.web.access import AnyRole, Approver, Fields, Operator
from desk.web.answering import MayReject, MayWithdraw
from desk.web.lookups import Number
from desk.web.rendering import Paging, go_to, page
from models.decisions import Recorded
from tasks.scoped.caller_view import CallerView
from tasks.scoped.decisions_view import Verb, restatement_of

router = APIRouter(prefix="/decisions")
MOST_HOLDS = 20
"""How many held runs are shown with their evidence. The others are only named, with a link to their own page."""


@router.get("")
def decisions(request: Request, view: AnyRole, pager: Paging, product: str = "") -> Response:
    held, log = view.held_runs(product), view.decisions().log(product)
    return page(
        request,
        "decisions",
        holds=[(run, restatement_of(run)) for run in held[:MOST_HOLDS]],
        further=held[MOST_HOLDS:],
        pending=[one for one in log if one.awaits_approval],
        log=pager.cut(log),
        product=product,
    )


def _form(request: Request, view: CallerView, given: Mapping[str, str], error: str = "") -> Response:
    product, kind = given.get("product", "").strip(), given.get("kind", "")
    kinds = view.decisions().kinds_for(product)
    # A restatement is decided beside its evidence, so it is here only to have a mistake in its form corrected.
    offered = [one for one in kinds if one not in ON_A_RESTATEMENT or (error and one == kind)]
    values = {"product": product, "kinds": offered, "kind": kind if kind in offered else "", "given": given}
    return page(request, "new_decision", 400 if error else 200, error=error, **values)


@router.get("/new")
def new_decision(request: Request, view: Operator) -> Response:
    return _form(request, view, request.query_params)


@router.post("")
def decide(request: Request, view: Operator, fields: Fields) -> Response:
    kind = DECISION_KINDS.get(fields.get("kind", ""))
    names = ("product", "kind", "date", "reason", *((*kind.needs, *kind.takes) if kind else ()))
    try:
        terms = typed_terms({name: fields.get(name) for name in names})
        return _follow(view, view.decisions().take(terms, fields.get("fingerprint")))
    except ClosemarkError as error:
        return _form(request, view, fields, str(error))


def _follow(view: CallerView, recorded: Recorded) -> Response:
    """Redirect to the run that a decision set going, or else to the decision."""
    decision = recorded.decision
    took_effect = recorded.came_into_force and not recorded.withdrawer
    if decision.product and took_effect and (run := view.product(decision.product).status().run):
        return go_to(f"/runs/{run}")
    return go_to(f"/decisions/{decision.number}")


@router.get("/{number}")
def decision_page(request: Request, view: AnyRole, number: Number) -> Response:
    recorded, entries, evidence = view.decisions().with_evidence(number)
    return page(request, "decision", recorded=recorded, entries=entries, comparison=evidence)


def _answer(view: CallerView, verb: Verb, number: int, fields: Mapping[str, str]) -> Response:
    entry = fields.get("entry", "")
    if not re.fullmatch(r"[0-9]{0,18}", entry):
        raise ClosemarkError("entry: give the number of an entry in the log.")
    return _follow(view, view.decisions().answer(verb, number, fields.get("reason", ""), int(entry) if entry else None))


@router.post("/{number}/approve")
def approve(view: Approver, number: Number, fields: Fields) -> Response:
    return _answer(view, "approve", number, fields)


@router.post("/{number}/reject")
def reject(view: MayReject, number: Number, fields: Fields) -> Response:
    return _answer(view, "reject", number, fields)


@router.post("/{number}/withdraw")
def withdraw(view: MayWithdraw, number: Number, fields: Fields) -> Response:
    return _answer(view, "withdraw", number, fields)
