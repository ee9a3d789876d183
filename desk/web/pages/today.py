"""Today: every product, those that need a person first."""

from collections import Counter

from fastapi import APIRouter, Request, Response

from desk.web.access import Home, Viewer
from desk.web.lookups import as_shown, shown_decisions
from desk.web.rendering import Paging, page
from models.database import now
from tasks.queries.status import service_is_working, statuses

router = APIRouter()


@router.get("/")
def today(request: Request, caller: Viewer, workspace: Home, pager: Paging, q: str = "", state: str = "") -> Response:
    with workspace.database.reading() as session:
        every = as_shown(session, caller, statuses(session))
        working = service_is_working(session, workspace.settings)
        approvals = sum(one.state == "pending" or bool(one.withdrawer) for one in shown_decisions(session, caller))
    words = q.casefold().split()
    found = [one for one in every if all(word in f"{one.id} {one.name} {one.method}".casefold() for word in words)]
    return page(
        request,
        "today",
        products=pager.cut([one for one in found if state in ("", one.state)]),
        counts=Counter(one.state for one in found),
        empty=not every,
        q=q,
        state=state,
        working=working,
        approvals=approvals,
        now=now(),
    )
