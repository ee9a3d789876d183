"""Incidents and the audit trail."""

from fastapi import APIRouter, Request, Response

from desk.web.access import AnyRole, Operator
from desk.web.lookups import Number
from desk.web.rendering import Paging, page
from models.trail import TRAIL_KINDS

router = APIRouter()


@router.get("/incidents")
def incidents(request: Request, view: AnyRole, pager: Paging, product: str = "") -> Response:
    found = view.incidents(product, pager.skip, pager.count)
    return page(request, "incidents", incidents=pager.of(found), product=product)


@router.get("/incidents/{number}")
def incident(request: Request, view: AnyRole, number: Number, pager: Paging) -> Response:
    found, comparison = view.incident(number)
    return page(request, "incident", incident=found, comparison=comparison, changes=pager.cut(comparison.changes))


@router.get("/audit")
def audit(request: Request, view: Operator, pager: Paging, kind: str = "", product: str = "") -> Response:
    entries = view.audit_trail(kind, product.strip(), pager.skip, pager.count)
    return page(request, "audit", entries=pager.of(entries), kinds=TRAIL_KINDS, kind=kind, product=product)
