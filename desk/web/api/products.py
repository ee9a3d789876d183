"""Products, and what they have published."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Query

from closemark.errors import ClosemarkError
from closemark.results.tables import csv_text
from desk.moments import parse_date
from desk.web.access import AnyRole
from desk.web.api import shapes
from desk.web.downloads import download
from desk.web.lookups import NamedProduct, OpenProduct, Published, PublishedDay, or_not_found
from tasks.scoped.publication_view import PublicationView

router = APIRouter(prefix="/products", tags=["Products"])
MOST_DAYS = 100
"""The most days of constituents in one request, since a day without a stored file is calculated on the spot."""
Format = Annotated[Literal["json", "csv"], Query(alias="format")]
Unrounded = Annotated[bool, Query(description="Full precision, in place of the published.")]
_OR_CSV: dict[str, Any] = {"response_model": shapes.Rows, "responses": {200: {"content": {"text/csv": {}}}}}


def _range(
    first: Annotated[str | None, Query(alias="from", description="The first date.")] = None,
    last: Annotated[str | None, Query(alias="to", description="The last date.")] = None,
) -> tuple[str, str] | None:
    start, end = str(parse_date(first, "from")) if first else "", str(parse_date(last, "to")) if last else "9999"
    if start > end:
        raise ClosemarkError(f"from ({start}) is after to ({end}). Swap them.")
    return (start, end) if first or last else None


Range = Annotated[tuple[str, str] | None, Depends(_range)]


def _rows(
    publication: PublicationView, name: str, columns: Sequence[str], rows: Sequence[Sequence[str]], form: str
) -> Any:
    if form == "csv":
        return download(f"{publication.product}-{name}.csv", csv_text(columns, rows).encode())
    return shapes.origin(publication) | {
        "live_from": publication.live_from,
        "final_through": publication.final_through,
        "columns": columns,
        "rows": [{column: cell or None for column, cell in zip(columns, row, strict=True)} for row in rows],
    }


@router.get("", response_model=list[shapes.ProductStatus])
def list_products(view: AnyRole) -> Any:
    """Every product with its state and last figure; those that need a person first."""
    return [one.as_json() for one in view.statuses()]


@router.get("/{product}", response_model=shapes.ProductStatus)
def get_product(product: NamedProduct) -> Any:
    """One product's state and last figure."""
    return product.status().as_json()


@router.get("/{product}/levels", **_OR_CSV)
def get_levels(
    publication: Published,
    dates: Range,
    form: Format = "json",
    unrounded: Unrounded = False,
) -> Any:
    """The published levels. A composite has none: ask for its tables."""
    if not publication.traits.has_levels:
        raise HTTPException(404, f"{publication.product} has no levels. Ask for tables/{publication.table_names[0]}.")
    return get_table(publication, "levels", dates, form, unrounded)


@router.get("/{product}/tables/{name}", **_OR_CSV)
def get_table(
    publication: Published,
    name: Annotated[str, Path(description="As for `closemark show --table`: weights, annual, monthly, ...")],
    dates: Range,
    form: Format = "json",
    unrounded: Unrounded = False,
) -> Any:
    """Any table of the product's method."""
    with or_not_found():
        table = publication.table(name)
    if dates and table.layout.columns[0] not in ("date", "month", "year"):
        raise ClosemarkError(f"The table {name} is not by date, month or year. Leave out from and to.")
    table = table.between(*dates) if dates else table
    return _rows(publication, name, table.layout.columns, table.cells(unrounded=unrounded), form)


@router.get("/{product}/constituents", **_OR_CSV)
def get_constituents(
    product: OpenProduct,
    publication: Published,
    day: PublishedDay,
    dates: Range,
    form: Format = "json",
) -> Any:
    """The constituents at a day's close or, with `from` or `to`, on each of up to 100 published days."""
    days = [day]
    if dates and publication.traits.has_levels:
        days = publication.table("levels").between(*dates).days.tolist()
    if len(days) > MOST_DAYS:
        raise ClosemarkError(f"That range has {len(days):,} published days. Ask for up to {MOST_DAYS} at a time.")
    with or_not_found():
        return _rows(publication, "constituents", *publication.constituents(days), form)


@router.get("/{product}/explanation", response_model=shapes.Explanation)
def get_explanation(product: OpenProduct, publication: Published, day: PublishedDay) -> Any:
    """How a day's figure came about."""
    with or_not_found():
        return shapes.origin(publication) | asdict(publication.explanation(day))


@router.get("/{product}/indicative", response_model=list[shapes.IndicativeLevel])
def get_indicative_levels(
    product: NamedProduct,
    day: Annotated[str | None, Query(alias="date", description="Default: the last day that has any.")] = None,
) -> Any:
    """A day's indicative levels, oldest first. They are no part of the published history."""
    latest = product.latest_indicative()
    wanted = parse_date(day, "date") if day else latest and latest.day
    return product.indicative_levels(wanted) if wanted else []
