"""A product: its overview, a day's explanation and constituents, and its definition's versions."""

import difflib
from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from sqlmodel import Session, col, select

from closemark.base.arrays import add_months, to_day
from closemark.errors import ClosemarkError
from closemark.results.explanation import Step
from closemark.results.statistics import statistics
from desk.moments import parse_date
from desk.web.access import Fields, Home, Operator, Viewer
from desk.web.chart import chart
from desk.web.figures import annual_figure, without_idle_zeros
from desk.web.lookups import CALCULATING, LARGEST_NUMBER, NamedProduct, OpenProduct, Published, PublishedDay, as_shown
from desk.web.rendering import Paging, go_to, page
from models.access import Caller
from models.indicative import latest_indicative
from models.products import DefinitionVersion, Product, children_of, definition_of, parents_of
from models.publications import Publication, files_of, publication_at, snapshot_of
from models.runs import Run
from tasks.access.entitlements import closed_products, may_have_file
from tasks.queries.constituents import FILE, constituents_on, read_file_rows
from tasks.queries.histories import ChartedHistory, history_of, restated_days
from tasks.queries.published import explained
from tasks.queries.status import statuses
from tasks.runs.requests import request_on_demand

router = APIRouter(prefix="/products/{product}")
SPANS = {"3m": 3, "1y": 12, "5y": 60, "all": 12_000}
SHOWN_ROWS = 10


def _frame(session: Session, caller: Caller, product: Product) -> dict[str, Any]:
    """What heads each of a product's pages."""
    return {
        "product": product,
        "status": as_shown(session, caller, statuses(session, [product.id]))[0],
        "definition": definition_of(session, product.id, product.version),
        "closed": bool(closed_products(session, caller, product.id)),
    }


@router.get("")
def overview(
    request: Request,
    caller: Viewer,
    workspace: Home,
    product: NamedProduct,
    span: Literal["3m", "1y", "5y", "all"] = "all",
) -> Response:
    with workspace.database.reading() as session:
        runs = select(Run).where(Run.product == product.id).order_by(col(Run.id).desc()).limit(5)
        values: dict[str, Any] = {
            **_frame(session, caller, product),
            "runs": session.exec(runs).all(),
            "children": children_of(session, product.id),
            "parents": parents_of(session, product.id),
            "indicative": latest_indicative(session, product.id),
            "publication": publication_at(session, product.id) if product.publication else None,
        }
        if publication := values["publication"]:
            history, restated = history_of(session, publication), restated_days(session, product.id)
            shown = history.days >= add_months(to_day(publication.last_day), -SPANS[span])
            series, references = ({n: v[shown] for n, v in of.items()} for of in (history.series, history.references))
            days, live = history.days[shown], values["definition"].live_from
            exposure = None if history.exposure is None else {"exposure, %": 100 * history.exposure[shown]}
            values["chart"] = chart(days, series, references, live, restated)
            values["exposure"] = exposure and chart(days, exposure, {}, steps=2)
            values |= _figures(session, publication, history) | _last_files(session, caller, publication)
    return page(request, "product", span=span, spans=SPANS, **values)


def _figures(session: Session, publication: Publication, history: ChartedHistory) -> dict[str, Any]:
    if not publication.level_columns:
        annual = snapshot_of(session, publication.product, "annual", publication.number)
        columns = annual.layout.columns
        rows = [list(map(annual_figure, row, columns)) for row in annual.cells()[::-1]]
        return {"recent": None, "statistics": [], "annual": Step("", (), columns, rows)}
    found = []
    with suppress(ClosemarkError):  # a level of zero has no returns
        found = statistics(history.days, next(iter(history.series.values()))).rows(unrounded=True)
    recent = Step("", (), history.table.layout.columns, history.table.cells()[: -SHOWN_ROWS - 1 : -1])
    return {"recent": recent, "statistics": [row for row in found if row[1]], "annual": None}


def _last_files(session: Session, caller: Caller, publication: Publication) -> dict[str, Any]:
    stored = files_of(session, publication.product, publication.last_day, publication.number)
    contents = {file.name: file.content for file in stored}
    files = {name: one for name, one in sorted(contents.items()) if may_have_file(caller, publication, name)}
    header, *rows = read_file_rows(files[FILE]) if FILE in files else [[]]
    members = [dict(zip(header, row, strict=True)) for row in rows]
    weight = next((name for name in ("weight", "drifted_weight") if name in header), "")
    weights = [(member["id"], float(member.get(weight) or "nan")) for member in members]
    return {
        "files": {name: len(content) for name, content in files.items()},
        "largest": sorted(weights, key=lambda member: -member[1])[:SHOWN_ROWS],
        "members": len(members),
    }


@router.get("/explain")
def explain(
    request: Request, caller: Viewer, workspace: Home, product: OpenProduct, publication: Published, day: PublishedDay
) -> Response:
    """Those who resolve holds can also see a later day, as the held run would publish it."""
    resolves_holds = caller.acts_as("operator")
    with workspace.database.reading() as session:
        frame = _frame(session, caller, product)
    offers_held = resolves_holds and frame["status"].state == "held"
    values = frame | {"publication": publication, "day": day, "offers_held": offers_held}
    try:
        with CALCULATING:
            explanation = explained(workspace.database, publication, day, or_held=resolves_holds)
    except ClosemarkError as error:
        return page(request, "explain", 400, explanation=None, error=str(error), **values)
    return page(request, "explain", explanation=explanation, **values)


@router.get("/constituents")
def constituents(
    request: Request,
    caller: Viewer,
    workspace: Home,
    product: OpenProduct,
    publication: Published,
    day: PublishedDay,
    pager: Paging,
) -> Response:
    with workspace.database.reading() as session:
        values = _frame(session, caller, product) | {"day": day}
    try:
        with CALCULATING:
            columns, rows = constituents_on(workspace.database, publication, [day])
    except ClosemarkError as error:
        return page(request, "constituents", 400, rows=None, error=str(error), **values)
    shown = pager.cut(without_idle_zeros([row[1:] for row in rows]))
    return page(request, "constituents", columns=columns[1:], rows=shown, count=len(rows), **values)


@router.get("/definition")
def definition(
    request: Request,
    caller: Viewer,
    workspace: Home,
    product: OpenProduct,
    version: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER)] = None,
) -> Response:
    with workspace.database.reading() as session:
        query = select(DefinitionVersion).where(DefinitionVersion.product == product.id)
        versions = {one.version: one for one in session.exec(query.order_by(col(DefinitionVersion.version).desc()))}
        values = _frame(session, caller, product)
    if (shown := versions.get(version or product.version)) is None:
        raise HTTPException(404, f"{product.id} has no version {version}. Its latest is {max(versions)}.")
    # A proposed version is set against the one in force, since that is what approving it would change.
    before = versions.get(min(shown.version - 1, product.version))
    changes = list(difflib.unified_diff(_lines(before), _lines(shown), lineterm=""))[2:] if before else []
    return page(request, "definition", versions=versions, shown=shown, before=before, changes=changes, **values)


def _lines(version: DefinitionVersion) -> list[str]:
    return "\n".join([version.text, *(f"# {name}\n{text}" for name, text in version.files.items())]).splitlines()


@router.post("/runs")
def queue_run(caller: Operator, workspace: Home, product: NamedProduct, fields: Fields) -> Response:
    through = parse_date(fields["through"], "Through") if fields.get("through") else None
    return go_to(f"/runs/{request_on_demand(workspace, [product.id], through, caller.name)[product.id]}")
