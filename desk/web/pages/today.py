"""Today: every product, those that need a person first."""

from collections import Counter
from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response

from desk.web.access import AnyRole, entrance
from desk.web.rendering import Paging, page

router = APIRouter()


@router.get("/")
def today(request: Request, view: AnyRole, pager: Paging, q: str = "", state: str = "") -> Response:
    every = view.statuses()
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
        working=entrance(request).service_is_working(),
        approvals=sum(one.awaits_approval for one in view.decisions().log()),
        now=datetime.now(UTC),
    )
