"""Deliveries, with upload."""

from typing import Any

from fastapi import APIRouter, Request, Response
from sqlmodel import col, select

from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS
from desk.receipts import receipt_text
from desk.web.access import Home, Operator
from desk.web.actions import Upload, Uploader, take_upload
from desk.web.rendering import Pager, Paging, page
from models.deliveries import Delivery, Refusal
from models.workspace import Workspace

router = APIRouter(prefix="/deliveries")
SHOWN_REFUSALS = 10


def _listing(request: Request, workspace: Workspace, pager: Pager, status: int = 200, **outcome: Any) -> Response:
    with workspace.database.reading() as session:
        newest = select(Delivery).order_by(col(Delivery.number).desc()).offset(pager.skip).limit(pager.count)
        values = {
            "deliveries": pager.of(session.exec(newest).all()),
            "refusals": session.exec(select(Refusal).order_by(col(Refusal.id).desc()).limit(SHOWN_REFUSALS)).all(),
            "megabytes": workspace.settings.upload_megabytes,
        }
    return page(request, "deliveries", status, **{"data_kinds": KINDS, "stored": (), "given": {}, **values, **outcome})


@router.get("")
def deliveries(request: Request, caller: Operator, workspace: Home, pager: Paging) -> Response:
    return _listing(request, workspace, pager)


@router.post("")
def upload(request: Request, caller: Uploader, workspace: Home, form: Upload) -> Response:
    try:
        stored = [f"{name}: {receipt_text(receipt)}." for name, receipt in take_upload(workspace, caller, form)]
    except ClosemarkError as error:
        return _listing(request, workspace, Pager(), 400, error=str(error), given=form)
    return _listing(request, workspace, Pager(), stored=stored)
