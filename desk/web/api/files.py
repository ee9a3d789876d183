"""A published day's files, and a composite's report."""

import hashlib
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response

from closemark.errors import suggestion
from desk.web.access import Home, Viewer
from desk.web.api import shapes
from desk.web.downloads import download
from desk.web.lookups import CALCULATING, Published, PublishedDay, not_entitled, or_not_found
from tasks.access.entitlements import may_have_file
from tasks.queries.published import files_for

router = APIRouter(prefix="/products/{product}", tags=["Files and reports"])


def _files(workspace: Home, publication: Published, day: PublishedDay) -> dict[str, bytes]:
    with CALCULATING, or_not_found():
        return files_for(workspace.database, publication, day)


DayFiles = Annotated[dict[str, bytes], Depends(_files)]


@router.get("/files", response_model=shapes.Files)
def list_files(caller: Viewer, publication: Published, day: PublishedDay, files: DayFiles) -> Any:
    """The files of a day that you may have."""
    listed = [
        shapes.File(name=name, bytes=len(content), sha256=hashlib.sha256(content).hexdigest())
        for name, content in sorted(files.items())
        if may_have_file(caller, publication, name)
    ]
    return shapes.origin(publication) | {"date": day, "files": listed}


@router.get("/files/{name}", response_class=Response)
def get_file(
    caller: Viewer,
    publication: Published,
    day: PublishedDay,
    files: DayFiles,
    name: Annotated[str, Path(description="Such as constituents.csv.")],
) -> Response:
    """One file, byte for byte as it was published."""
    if name not in files:
        raise HTTPException(404, f'{publication.product} has no "{name}" for {day}. {suggestion(name, files)}'.strip())
    if not may_have_file(caller, publication, name):
        raise not_entitled(publication.product)
    return download(f"{publication.product}-{day}-{name}", files[name], show=name.endswith(".html"))


@router.get("/report", response_class=Response)
def get_report(
    caller: Viewer,
    publication: Published,
    day: PublishedDay,
    files: DayFiles,
    form: Annotated[Literal["pdf", "html", "xlsx"], Query(alias="format")] = "pdf",
) -> Response:
    """A composite's GIPS report."""
    return get_file(caller, publication, day, files, f"report.{form}")
