"""Deliveries, with upload."""

from typing import Any

from fastapi import APIRouter, Request, Response

from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS
from desk.receipts import receipt_text
from desk.web.access import Operator, entrance
from desk.web.rendering import Pager, Paging, page
from desk.web.uploads import Upload, Uploader, take_upload
from tasks.scoped.caller_view import CallerView

router = APIRouter(prefix="/deliveries")
SHOWN_REFUSALS = 10


def _listing(request: Request, view: CallerView, pager: Pager, status: int = 200, **outcome: Any) -> Response:
    values = {
        "deliveries": pager.of(view.deliveries().latest(pager.count, pager.skip)),
        "refusals": view.deliveries().latest_refusals(SHOWN_REFUSALS),
        "megabytes": entrance(request).upload_megabytes,
    }
    return page(request, "deliveries", status, **{"data_kinds": KINDS, "stored": (), "given": {}, **values, **outcome})


@router.get("")
def deliveries(request: Request, view: Operator, pager: Paging) -> Response:
    return _listing(request, view, pager)


@router.post("")
def upload(request: Request, view: Uploader, form: Upload) -> Response:
    try:
        stored = [f"{name}: {receipt_text(receipt)}." for name, receipt in take_upload(view, form)]
    except ClosemarkError as error:
        return _listing(request, view, Pager(), 400, error=str(error), given=form)
    return _listing(request, view, Pager(), stored=stored)
