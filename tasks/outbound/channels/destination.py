"""Published files to a folder, an SFTP server or S3."""

import json
import posixpath
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date

from sqlmodel import select

from models.connections import Destination
from models.outbox import OutboxItem
from models.publications import PublishedFile
from models.workspace import Workspace
from tasks.connections.failures import RefusedError
from tasks.connections.stores import StorageFolder, opened_store
from tasks.outbound.files import MANIFEST, Outgoing, outgoing_files


@contextmanager
def sender(
    workspace: Workspace, destination: Destination, proceed: Callable[[], None]
) -> Iterator[Callable[[OutboxItem], None]]:
    def send(item: OutboxItem) -> None:
        """Send the latest files. They are read under the channel's claim, so no older one replaces a newer."""
        product = item.product or ""
        with workspace.database.reading() as session:
            earlier = workspace.home / "published" / product
            emptied, files = outgoing_files(session, product, item.publication or 0, earlier)
        try:
            for day in emptied:
                for root in ("", "restricted/") if destination.entitled else ("",):
                    proceed()
                    _remove_day(store, f"{root}{product}/{day}", _names_ever(workspace, product, day))
            for file in files:
                if destination.entitled or not file.restricted:
                    _write(store, file, proceed)
                    _remove_withdrawn(workspace, store, file)
        except PermissionError as error:  # perhaps for this product alone
            raise RefusedError(f"{product} may not be written: {error}") from None

    with opened_store(destination, workspace.home) as store:
        yield send


def _path(file: Outgoing) -> str:
    return f"restricted/{file.path}" if file.restricted else file.path


def _write(store: StorageFolder, file: Outgoing, proceed: Callable[[], None]) -> None:
    with store.writing(_path(file), file.content):
        proceed()


def _remove_withdrawn(workspace: Workspace, store: StorageFolder, file: Outgoing) -> None:
    """After a day's manifest, remove the files once published for that day that it no longer lists."""
    product, *day, name = file.path.split("/")
    if name != MANIFEST or not day:
        return
    ever = _names_ever(workspace, product, date.fromisoformat(day[0]))
    if withdrawn := ever - json.loads(file.content)["files"].keys():
        _remove(store, posixpath.dirname(_path(file)), withdrawn)


def _remove_day(store: StorageFolder, folder: str, names: set[str]) -> None:
    """Remove the files once published for a day that has no figure now, and its folder if nothing else is in it."""
    if names and store.has_folder(folder):
        _remove(store, folder, {MANIFEST, *names})
        store.remove_if_empty(folder)


def _remove(store: StorageFolder, folder: str, names: set[str]) -> None:
    """A manifest goes first, so that it never lists what is not there."""
    for path in sorted(store.listing(folder), key=lambda path: posixpath.basename(path) != MANIFEST):
        if posixpath.basename(path) in names:
            store.remove(path)


def _names_ever(workspace: Workspace, product: str, day: date) -> set[str]:
    same_day = PublishedFile.product == product, PublishedFile.day == day
    with workspace.database.reading() as session:
        return set(session.exec(select(PublishedFile.name).where(*same_day)))
