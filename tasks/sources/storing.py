"""Storing files together with the record that they have been taken."""

from collections.abc import Sequence
from datetime import date

from sqlmodel import Session

from models.deliveries import Arrival, Changes, Receipt, store_delivery
from models.sources import SourceFile
from models.workspace import Workspace
from tasks.loading import wake_readers


def load_once(workspace: Workspace, arrivals: Sequence[Arrival], files: Sequence[SourceFile]) -> list[Receipt]:
    """In one transaction: a file that was stored again after a crash would undo any correction made in between."""

    def store(session: Session) -> list[Receipt]:
        receipts = [store_delivery(session, arrival) for arrival in arrivals]
        changes: Changes = {}
        for kind, firsts in (change for receipt in receipts for change in receipt.changes.items()):
            own = changes.setdefault(kind, {})
            own |= {key: min(first, own.get(key, date.max)) for key, first in firsts.items()}
        if changes:
            numbers = ", ".join(str(receipt.delivery.number) for receipt in receipts if receipt.changes)
            wake_readers(session, workspace, changes, f"delivery {numbers}")
        for file in files:
            session.merge(file)
        return receipts

    return workspace.database.transact(store) if files else []
