"""A published day's files, and a composite's report."""

import hashlib
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Response

from desk.web.api import shapes
from desk.web.downloads import download
from desk.web.lookups import Published, PublishedDay, or_not_found

router = APIRouter(prefix="/products/{product}", tags=["Files and reports"])


@router.get("/files", response_model=shapes.Files)
def list_files(publication: Published, day: PublishedDay) -> Any:
    """The files of a day that you may have."""
    with or_not_found():
        files = publication.files(day)
    listed = [
        shapes.File(name=name, bytes=len(content), sha256=hashlib.sha256(content).hexdigest())
        for name, content in files.items()
    ]
    return shapes.origin(publication) | {"date": day, "files": listed}


@router.get("/files/{name}", response_class=Response)
def get_file(
    publication: Published,
    day: PublishedDay,
    name: Annotated[str, Path(description="Such as constituents.csv.")],
) -> Response:
    """One file, byte for byte as it was published."""
    with or_not_found():
        content = publication.file(day, name)
    return download(f"{publication.product}-{day}-{name}", content, show=name.endswith(".html"))


@router.get("/report", response_class=Response)
def get_report(
    publication: Published,
    day: PublishedDay,
    form: Annotated[Literal["pdf", "html", "xlsx"], Query(alias="format")] = "pdf",
) -> Response:
    """A composite's GIPS report."""
    return get_file(publication, day, f"report.{form}")
