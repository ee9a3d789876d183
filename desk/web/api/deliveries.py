"""Deliveries: listing, uploading and reverting them."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from closemark.readers.options import ReadOptions
from desk.web.access import Operator
from desk.web.api import shapes
from desk.web.downloads import download
from desk.web.lookups import LARGEST_NUMBER, Number
from desk.web.uploads import Upload, Uploader, take_upload
from models.runs import stored_findings

router = APIRouter(tags=["Deliveries"])
_RENAMING = "THEIRS=OURS. Can be repeated."
_UPLOAD_FIELDS = {
    "file": {"type": "array", "items": {"type": "string", "format": "binary"}, "description": "The data files."},
    **{name: {"type": "string", "description": field.description} for name, field in ReadOptions.model_fields.items()},
    **{name: {"type": "string", "description": _RENAMING} for name in ("columns", "ids")},
}
_UPLOAD = {"multipart/form-data": {"schema": {"type": "object", "properties": _UPLOAD_FIELDS, "required": ["file"]}}}


@router.get("/deliveries")
def list_deliveries(
    view: Operator,
    before: Annotated[int, Query(ge=1, le=LARGEST_NUMBER, description="Only lower numbers.")] = LARGEST_NUMBER,
    limit: Annotated[int, Query(ge=1, le=1000, description="Default: 100.")] = 100,
) -> list[shapes.ListedDelivery]:
    """Operators. The deliveries, newest first."""
    return [shapes.ListedDelivery.of(report) for report in view.deliveries().latest(limit, before=before)]


@router.post(
    "/deliveries",
    status_code=201,
    response_model=list[shapes.Receipt],
    openapi_extra={"requestBody": {"required": True, "content": _UPLOAD}},
)
def upload(view: Uploader, form: Upload) -> Any:
    """Operators. Store data files: all of them or, if one is bad, none."""
    return [shapes.Receipt.model_validate(receipt) for _, receipt in take_upload(view, form)]


@router.get("/deliveries/{number}/file", response_class=Response)
def get_original(view: Operator, number: Number) -> Response:
    """Operators. The file as it came."""
    return download(*view.deliveries().original(number))


@router.get("/deliveries/{number}")
def get_delivery(
    view: Operator,
    number: Number,
    limit: Annotated[int, Query(ge=0, le=100_000, description="The most rows to give. Default: 100.")] = 100,
) -> shapes.DeliveryInDetail:
    """Operators. One delivery, with the rows that it changed."""
    report = view.deliveries().numbered(number)
    return shapes.DeliveryInDetail.of(report, values=view.deliveries().changed_values(report, limit))


@router.get("/deliveries/{number}/forecast")
def forecast_revert(view: Operator, number: Number) -> list[shapes.Forecast]:
    """Operators. A dry run of its revert: what each product that it concerns would do."""
    return [
        shapes.Forecast(
            product=one.product,
            outcome=one.outcome,
            summary=one.summary,
            findings=stored_findings(one.findings),
            comparison=one.error.model_dump(mode="json") if one.error else None,
        )
        for one in view.deliveries().forecasts_without(number)
    ]


@router.post("/deliveries/{number}/revert", status_code=201)
def revert(view: Operator, number: Number, body: shapes.Answer) -> shapes.RecordedDecision:
    """Operators. Make the data as if it had never come. That is a decision, and under four eyes it is pending."""
    return shapes.RecordedDecision.of(view.deliveries().revert(number, body.reason))
