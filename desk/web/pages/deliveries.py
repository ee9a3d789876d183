"""Deliveries, with upload and revert."""

from typing import Any

from fastapi import APIRouter, Request, Response

from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS
from desk.receipts import outcome_text
from desk.web.access import Fields, Operator, entrance
from desk.web.lookups import Number
from desk.web.rendering import Pager, Paging, go_to, page
from desk.web.uploads import Upload, Uploader, take_upload
from tasks.scoped.caller_view import CallerView

router = APIRouter(prefix="/deliveries")
SHOWN_REFUSALS = 10
SHOWN_VALUES = 100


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
        stored = [(f"{name}: {outcome_text(receipt)}.", receipt.warnings) for name, receipt in take_upload(view, form)]
    except ClosemarkError as error:
        return _listing(request, view, Pager(), 400, error=str(error), given=form)
    return _listing(request, view, Pager(), stored=stored)


def _delivery(request: Request, view: CallerView, number: int, *, forecast: bool = False, error: str = "") -> Response:
    report = view.deliveries().numbered(number)
    values = view.deliveries().changed_values(report, SHOWN_VALUES + 1)
    stands = not (report.reverted_by or report.delivery.reverts)
    forecasts = view.deliveries().forecasts_without(number) if forecast and stands else None
    shown = {"values": values[:SHOWN_VALUES], "more": len(values) > SHOWN_VALUES, "forecasts": forecasts}
    return page(request, "delivery", 400 if error else 200, report=report, error=error, **shown)


@router.get("/{number}")
def delivery_page(request: Request, view: Operator, number: Number) -> Response:
    return _delivery(request, view, number)


@router.get("/{number}/forecast")
def revert_forecast(request: Request, view: Operator, number: Number) -> Response:
    return _delivery(request, view, number, forecast=True)


@router.post("/{number}/revert")
def revert(request: Request, view: Operator, number: Number, fields: Fields) -> Response:
    try:
        view.deliveries().revert(number, fields.get("reason", ""))
    except ClosemarkError as error:
        return _delivery(request, view, number, error=str(error))
    return go_to(f"/deliveries/{number}")
