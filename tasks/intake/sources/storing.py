"""Recording what became of a file: stored, together with the note that it has been taken, or refused."""

import re
from collections.abc import Sequence

from sqlmodel import Session

from closemark.readers.options import ReadOptions
from models.database import now
from models.deliveries import Arrival, Receipt, Refusal
from models.settings import FILE_NAME
from models.sources import SourceFile
from models.workspace import Workspace
from tasks.intake.loading import store_arrivals
from tasks.outbound.notices import News, raise_notice

_FLAGS = {"columns": "column", "ids": "map-id"}


def load_once(workspace: Workspace, arrivals: Sequence[Arrival], files: Sequence[SourceFile]) -> list[Receipt]:
    """Store deliveries, and the note that their files were taken, in one transaction.

    Otherwise a file could be stored again after a crash, which would undo any correction made in between.
    """

    def store(session: Session) -> list[Receipt]:
        receipts = store_arrivals(session, workspace, arrivals)
        for file in files:
            session.merge(file)
        for receipt in (receipt for receipt in receipts if receipt.warnings):
            raise_notice(session, workspace, _doubtful(receipt))
        return receipts

    return workspace.database.transact(store) if files else []


def _doubtful(receipt: Receipt) -> News:
    """Nobody sees the receipt of a file that came by itself, so its warnings go to the operators."""
    number, name, source = receipt.delivery.number, receipt.delivery.name, receipt.delivery.source
    text = "\n".join([f"{name}, from {source}, was stored as delivery {number}.", "", *receipt.warnings])
    facts = {"file": name, "delivery": number}
    return News(f"doubtful {number}", "doubtful", None, f"{name} has dates in the future", text, facts)


def with_settings_named(problems: str, where: str) -> str:
    """Add to a file's problems which settings replace the command-line options that their advice names."""
    keys = [
        key for key in ReadOptions.model_fields if re.search(rf"--{_FLAGS.get(key, key.replace('_', '-'))}\b", problems)
    ]
    return f"{problems}\nHere, set {' or '.join(keys)} in {FILE_NAME}, under {where}." if keys else problems


def record_refusal(workspace: Workspace, name: str, source: str, problems: str) -> int:
    name, problems = (text.encode(errors="replace").decode().replace("\0", "?") for text in (name, problems))
    with workspace.database.writing() as session:
        refusal = Refusal(at=now(), name=name, source=source, problems=problems)
        session.add(refusal)
        session.flush()
        text = f"{name}, from {source}, was refused whole. Correct it and deliver it again.\n\n{problems}"
        news = News(f"refused {refusal.id}", "refused", None, f"{name} was refused", text, {"file": name})
        raise_notice(session, workspace, news)
    return refusal.id or 0
