"""A publication's files: the history, each day's files, and their manifests."""

import fcntl
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlmodel import Session

from closemark.methods.registry import traits_of
from closemark.results.snapshots import Snapshot
from closemark.results.tables import csv_text
from models.products import product_named
from models.publications import Publication, PublishedFile, days_written, deltas_of, publication_at, snapshot_of
from models.published_days import PublishedDays
from models.workspace import Workspace, write_atomically

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Outgoing:
    path: str
    """The relative path, with forward slashes: PRODUCT/levels.csv, or PRODUCT/DATE/constituents.csv."""
    content: bytes
    restricted: bool = False
    """Whether the file is only for those who are entitled to the product."""

    def place_in(self, workspace: Workspace) -> Path:
        return workspace.home / ("restricted" if self.restricted else "published") / self.path


def _history(snapshot: Snapshot, live: str | None) -> bytes:
    if live is None or snapshot.layout.columns[0] != "date":
        return snapshot.csv().encode()
    rows = ([*row, "true" if row[0] < live else "false"] for row in snapshot.cells())
    return csv_text([*snapshot.layout.columns, "back_tested"], rows).encode()


def _extended(session: Session, head: Publication, folder: Path | None) -> bytes | None:
    """The history file in `folder` with the new day's rows, if it is whole and is that of the publication before."""
    if folder is None or head.kind != "extension":
        return None
    try:
        manifest, content = json.loads((folder / MANIFEST).read_bytes()), (folder / "levels.csv").read_bytes()
        listed = manifest["hash"], manifest["live_from"], manifest["files"]["levels.csv"]["sha256"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    live = head.shape["about"]["live_from"]
    if listed != (head.previous_hash, live, hashlib.sha256(content).hexdigest()):
        return None
    added = Snapshot.folded(delta for _, delta in deltas_of(session, head.product, "levels", head.number, head.number))
    return content + _history(added, live).partition(b"\n")[2] if added.rows else None


def with_manifest(
    folder: str, files: Mapping[str, bytes], publication: Publication, restricted: bool = False
) -> Iterator[Outgoing]:
    """A folder's files, then their manifest. It comes last, so that once it is there, so is all that it lists."""
    yield from (Outgoing(f"{folder}/{name}", content, restricted) for name, content in files.items())
    manifest = {
        "product": publication.product,
        **publication.shape["about"],
        "publication": publication.number,
        "kind": publication.kind,
        "published_at": publication.published_at.isoformat(),
        "hash": publication.hash,
        "files": {
            name: {"sha256": hashlib.sha256(c).hexdigest(), "bytes": len(c)} for name, c in sorted(files.items())
        },
    }
    yield Outgoing(f"{folder}/{MANIFEST}", (json.dumps(manifest, indent=2) + "\n").encode(), restricted)


def outgoing_day(session: Session, head: Publication, files: Sequence[PublishedFile]) -> Iterator[Outgoing]:
    """One day's stored files, with a manifest that names the publication which wrote them."""
    if not files:
        return
    product, number, day = head.product, files[0].publication, files[0].day
    author = head if number == head.number else session.get_one(Publication, (product, number))
    for restricted in sorted({file.restricted for file in files}):
        own = {file.name: file.content for file in files if file.restricted == restricted}
        yield from with_manifest(f"{product}/{day}", own, author, restricted)


def outgoing_files(
    session: Session, product: str, number: int, earlier: Path | None = None
) -> tuple[list[date], list[Outgoing]]:
    """The days whose folders must go; and the files of the days that a publication touched, then the history.

    All are as they stand now, so a late retry does no harm.
    `earlier` is a folder that may hold the history as last written, which saves reading all of it again.
    """
    head = publication_at(session, product)
    days, files = PublishedDays(session, head), list[Outgoing]()
    for day in days_written(session, product, number):
        files += outgoing_day(session, head, days.files(day))
    if extended := _extended(session, head, earlier):
        history = {"levels.csv": extended}
    else:
        names = (
            head.table_names[:1] if traits_of(product_named(session, product).method).has_levels else head.table_names
        )
        live = head.shape["about"]["live_from"]
        history = {f"{name}.csv": _history(snapshot_of(session, product, name, head.number), live) for name in names}
    return days.emptied_since(number), [*files, *with_manifest(product, history, head)]


def remove_day(workspace: Workspace, product: str, day: date) -> None:
    """Remove a day's folders from the workspace. The manifest goes first, so that it never lists what is not there."""
    for folder in (workspace.home / part / product / str(day) for part in ("published", "restricted")):
        for path in sorted(folder.glob("[!.]*"), key=lambda path: path.name != MANIFEST):
            if path.is_file():
                path.unlink(missing_ok=True)
        with suppress(OSError):  # it was never written, or holds a folder of somebody else's
            folder.rmdir()


def write_to_workspace(workspace: Workspace, product: str, number: int) -> None:
    """Write a publication's files into published/, and those that need an entitlement into restricted/."""
    (locks := workspace.private / "locks").mkdir(exist_ok=True)
    with (locks / product).open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # or a slow writer could put an older history over a newer one
        with workspace.database.reading() as session:
            emptied, files = outgoing_files(session, product, number, workspace.home / "published" / product)
        for day in emptied:
            remove_day(workspace, product, day)
        for file in files:
            path = file.place_in(workspace)
            write_atomically(path, file.content)
            if path.name == MANIFEST and file.path.count("/") == 2:
                listed = {MANIFEST, *json.loads(file.content)["files"]}
                for outdated in (old for old in path.parent.glob("[!.]*") if old.name not in listed and old.is_file()):
                    outdated.unlink()
