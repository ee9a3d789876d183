"""Storing files together with the record that they have been taken."""

from collections.abc import Sequence

from sqlmodel import Session

from models.deliveries import Arrival, Receipt
from models.sources import SourceFile
from models.workspace import Workspace
from tasks.loading import store_arrivals


def load_once(workspace: Workspace, arrivals: Sequence[Arrival], files: Sequence[SourceFile]) -> list[Receipt]:
    """In one transaction: a file that was stored again after a crash would undo any correction made in between."""

    def store(session: Session) -> list[Receipt]:
        receipts = store_arrivals(session, workspace, arrivals)
        for file in files:
            session.merge(file)
        return receipts

    return workspace.database.transact(store) if files else []
