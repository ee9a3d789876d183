"""Published files to a folder, an SFTP server or S3."""

import json
import posixpath
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from models.connections import Destination
from models.outbox import OutboxItem
from models.workspace import Workspace
from tasks.connections.secrets import RefusedError
from tasks.connections.stores import Store, opened_store
from tasks.files import MANIFEST, Outgoing, outgoing_files


@contextmanager
def sender(
    workspace: Workspace, destination: Destination, proceed: Callable[[], None]
) -> Iterator[Callable[[OutboxItem], None]]:
    def send(item: OutboxItem) -> None:
        """The files are read under the channel's claim, as they stand now: so no older ever replaces a newer."""
        product = item.product or ""
        with workspace.database.reading() as session:
            earlier = workspace.home / "published" / product
            files = list(outgoing_files(session, product, item.publication or 0, earlier))
        try:
            for file in files:
                if destination.entitled or not file.restricted:
                    _write(store, file, proceed)
        except PermissionError as error:  # perhaps for this product alone
            raise RefusedError(f"{product} may not be written: {error}") from None

    with opened_store(destination, workspace.home) as store:
        yield send


def _write(store: Store, file: Outgoing, proceed: Callable[[], None]) -> None:
    path = f"restricted/{file.path}" if file.restricted else file.path
    with store.writing(path, file.content):
        proceed()
    folder, name = posixpath.split(path)
    if name == MANIFEST and file.path.count("/") == 2:  # a restated day may have fewer files than it had
        listed = json.loads(file.content)["files"]
        for other in store.listing(folder):
            if other.endswith(".csv") and posixpath.basename(other) not in listed:
                store.remove(other)
