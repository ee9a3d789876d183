"""A product: its overview, a day's explanation and constituents, and its definition's versions."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from closemark.base.arrays import Floats, add_months, to_day
from closemark.errors import ClosemarkError
from closemark.results.explanation import Step
from closemark.results.snapshots import Snapshot
from closemark.results.statistics import statistics
from desk.moments import parse_date
from desk.web.access import Fields, Operator
from desk.web.chart import chart
from desk.web.figures import annual_figure, without_idle_zeros
from desk.web.lookups import LARGEST_NUMBER, NamedProduct, OpenProduct, Published, PublishedDay
from desk.web.rendering import Paging, go_to, page
from models.products import DefinitionVersion
from tasks.scoped.product_view import ProductView
from tasks.scoped.publication_view import PublicationView

router = APIRouter(prefix="/products/{product}")
SPANS = {"3m": 3, "1y": 12, "5y": 60, "all": 12_000}
"""The periods of the chart, in months."""
SHOWN_ROWS = 10
SHOWN_RUNS = 5


def _heading(product: ProductView) -> dict[str, Any]:
    """The values for the heading and the tabs that all of a product's pages share."""
    return {"product": product, "status": product.status(), "terms": product.public_terms()}


@router.get("")
def overview(request: Request, product: NamedProduct, span: Literal["3m", "1y", "5y", "all"] = "all") -> Response:
    values: dict[str, Any] = {
        **_heading(product),
        "runs": product.latest_runs(SHOWN_RUNS),
        "children": product.built_on(),
        "parents": product.used_by(),
        "indicative": product.latest_indicative(),
        "publication": product.publication() if product.is_published else None,
    }
    if publication := values["publication"]:
        history = publication.history()
        shown = history.days >= add_months(to_day(publication.last_day), -SPANS[span])
        series, references = ({n: v[shown] for n, v in of.items()} for of in (history.series, history.references))
        days = history.days[shown]
        exposure = None if history.exposure is None else {"exposure, %": 100 * history.exposure[shown]}
        values["chart"] = chart(days, series, references, values["terms"].live_from, product.restated_days())
        values["exposure"] = exposure and chart(days, exposure, {}, steps=2)
        values |= (
            _level_figures(history.table, history.series) if product.traits.has_levels else _annual_figures(publication)
        )
        values |= _last_day(publication)
    return page(request, "product", span=span, spans=SPANS, **values)


def _annual_figures(publication: PublicationView) -> dict[str, Any]:
    annual = publication.table("annual")
    columns = annual.layout.columns
    rows = [list(map(annual_figure, row, columns)) for row in annual.cells()[::-1]]
    return {"recent": None, "statistics": [], "annual": Step("", (), columns, rows)}


def _level_figures(levels: Snapshot, series: Mapping[str, Floats]) -> dict[str, Any]:
    found = []
    with suppress(ClosemarkError):  # a level of zero has no returns
        found = statistics(levels.days, next(iter(series.values()))).rows(unrounded=True)
    recent = Step("", (), levels.layout.columns, levels.cells()[: -SHOWN_ROWS - 1 : -1])
    return {"recent": recent, "statistics": [row for row in found if row[1]], "annual": None}


def _last_day(publication: PublicationView) -> dict[str, Any]:
    """The last published day's files with their sizes, and its largest constituents."""
    members = publication.last_constituents()
    weights = [(one["id"], float(one.get("weight", one.get("drifted_weight")) or "nan")) for one in members]
    return {
        "files": {name: len(content) for name, content in publication.last_files().items()},
        "largest": sorted(weights, key=lambda member: -member[1])[:SHOWN_ROWS],
        "members": len(members),
    }


@router.get("/explain")
def explain(request: Request, product: OpenProduct, publication: Published, day: PublishedDay) -> Response:
    """Those who resolve holds can also see a later day, as the held run would publish it."""
    heading = _heading(product)
    offers_held = publication.explains_held_days and heading["status"].state == "held"
    values = heading | {"publication": publication, "day": day, "offers_held": offers_held}
    try:
        explanation = publication.explanation(day, or_held=True)
    except ClosemarkError as error:
        return page(request, "explain", 400, explanation=None, error=str(error), **values)
    return page(request, "explain", explanation=explanation, **values)


@router.get("/constituents")
def constituents(
    request: Request,
    product: OpenProduct,
    publication: Published,
    day: PublishedDay,
    pager: Paging,
) -> Response:
    values = _heading(product) | {"day": day}
    try:
        columns, rows = publication.constituents([day])
    except ClosemarkError as error:
        return page(request, "constituents", 400, rows=None, error=str(error), **values)
    shown = pager.cut(without_idle_zeros([row[1:] for row in rows]))
    return page(request, "constituents", columns=columns[1:], rows=shown, count=len(rows), **values)


@router.get("/definition")
def definition(
    request: Request,
    product: OpenProduct,
    version: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER)] = None,
) -> Response:
    versions, values = {one.version: one for one in product.versions()}, _heading(product)
    if (shown := versions.get(version or product.version)) is None:
        raise HTTPException(404, f"{product.id} has no version {version}. Its latest is {max(versions)}.")
    # A proposed version is set against the one in force, since that is what approving it would change.
    before = versions.get(min(shown.version - 1, product.version))
    changes = list(difflib.unified_diff(_lines(before), _lines(shown), lineterm=""))[2:] if before else []
    return page(request, "definition", versions=versions, shown=shown, before=before, changes=changes, **values)


def _lines(version: DefinitionVersion) -> list[str]:
    return "\n".join([version.text, *(f"# {name}\n{text}" for name, text in version.files.items())]).splitlines()


@router.post("/runs")
def queue_run(view: Operator, product: NamedProduct, fields: Fields) -> Response:
    through = parse_date(fields["through"], "Through") if fields.get("through") else None
    return go_to(f"/runs/{product.queue_run(through)}")
