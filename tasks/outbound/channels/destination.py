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
            files = list(outgoing_files(session, product, item.publication or 0, earlier))
        try:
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
    same_day = PublishedFile.product == product, PublishedFile.day == date.fromisoformat(day[0])
    with workspace.database.reading() as session:
        ever = set(session.exec(select(PublishedFile.name).where(*same_day)))
    if withdrawn := ever - json.loads(file.content)["files"].keys():
        for path in store.listing(posixpath.dirname(_path(file))):
            if posixpath.basename(path) in withdrawn:
                store.remove(path)
