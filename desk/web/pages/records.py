"""Incidents and the audit trail."""

from fastapi import APIRouter, Request, Response
from sqlmodel import col, select

from closemark.errors import ClosemarkError, suggestion
from closemark.publishing.comparison import Comparison
from desk.web.access import Home, Operator, Viewer
from desk.web.lookups import Number, numbered, require_open
from desk.web.rendering import Paging, page
from models.incidents import Incident
from models.trail import TRAIL_KINDS, trail
from tasks.access.entitlements import closed_products

router = APIRouter()


@router.get("/incidents")
def incidents(request: Request, caller: Viewer, workspace: Home, pager: Paging, product: str = "") -> Response:
    with workspace.database.reading() as session:
        query = select(Incident).where(col(Incident.product).not_in(closed_products(session, caller)))
        query = query.where(Incident.product == product) if product else query
        found = session.exec(query.order_by(col(Incident.id).desc()).offset(pager.skip).limit(pager.count)).all()
    return page(request, "incidents", incidents=pager.of(found), product=product)


@router.get("/incidents/{number}")
def incident(request: Request, caller: Viewer, workspace: Home, number: Number, pager: Paging) -> Response:
    with workspace.database.reading() as session:
        found = numbered(session, Incident, number)
        require_open(session, caller, found.product)
    comparison = Comparison.model_validate(found.comparison)
    return page(request, "incident", incident=found, comparison=comparison, changes=pager.cut(comparison.changes))


@router.get("/audit")
def audit(
    request: Request, caller: Operator, workspace: Home, pager: Paging, kind: str = "", product: str = ""
) -> Response:
    if kind and kind not in TRAIL_KINDS:
        raise ClosemarkError(f'The trail has no entries of the kind "{kind}". {suggestion(kind, TRAIL_KINDS)}')
    with workspace.database.reading() as session:
        entries = trail(session, [kind] if kind else TRAIL_KINDS, product.strip(), pager.skip, pager.count)
    return page(request, "audit", entries=pager.of(entries), kinds=TRAIL_KINDS, kind=kind, product=product)
