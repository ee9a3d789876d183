"""The inbox: a file that is put there becomes a delivery, or is set aside with its problems."""

import fcntl
import hashlib
from fnmatch import fnmatchcase
from pathlib import Path

from sqlmodel import col, func, select

from closemark.errors import ClosemarkError
from closemark.readers.folders import file_content
from models.deliveries import Arrival, Delivery, Receipt
from models.sources import SourceFile
from models.workspace import Workspace, write_atomically
from tasks.intake.loading import read_arrival
from tasks.intake.sources.pairs import arrivals_of
from tasks.intake.sources.reverted import objection_to, without_reverted
from tasks.intake.sources.settling import FileState, settled_files, state_of, waiting_files
from tasks.intake.sources.storing import load_once, record_refusal, with_settings_named

INBOX = "the inbox"
_WHERE_TO_SET = "a [sources.NAME] whose inbox pattern fits the file's name"


def take_inbox(workspace: Workspace) -> list[Receipt]:
    """Load the inbox's files. Each is moved only once it is stored; after a crash in between, it is only moved."""
    if not waiting_files(workspace.inbox):
        return []
    with (workspace.inbox / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # other runs wait here, and so pin what this one stores
        arrivals: list[Arrival] = []
        files: list[SourceFile] = []
        states = {path: state_of(path) for path in settled_files(workspace.inbox, workspace.settings.settle_seconds)}
        for path, state in states.items():
            if _delivery_of(workspace, path, state):
                continue
            try:
                own = _read(workspace, path)
            except ClosemarkError as error:
                _set_aside(workspace, path, with_settings_named(str(error), _WHERE_TO_SET))
                continue
            if objection := objection_to(workspace, own[0]):
                _set_aside(workspace, path, objection)
                continue
            arrivals += [own[0], *without_reverted(workspace, own[1:])]
            sha256 = hashlib.sha256(own[0].content).hexdigest()
            files.append(SourceFile(source=INBOX, key=ascii(path.name), stamp=str(state), sha256=sha256, options=""))
        receipts = load_once(workspace, arrivals, files)
        for path in states:
            if number := _delivery_of(workspace, path, state_of(path)):  # none if a newer file of that name has come
                _move(path, "taken", f"{number:06}")
        return receipts


def _delivery_of(workspace: Workspace, path: Path, state: FileState | None) -> int | None:
    """The delivery as which this very file was stored, if any. A new copy of it has another `state`."""
    query = select(func.max(Delivery.number)).join(SourceFile, col(SourceFile.sha256) == Delivery.sha256)
    query = query.where(SourceFile.source == INBOX, SourceFile.key == ascii(path.name), SourceFile.stamp == str(state))
    with workspace.database.reading() as session:
        return session.exec(query).one()


def _read(workspace: Workspace, path: Path) -> list[Arrival]:
    """Read a file with the options of the first source whose `inbox` pattern fits its name."""
    for name, source in workspace.settings.sources.items():
        if source.inbox and fnmatchcase(path.name.lower(), source.inbox.lower()):
            return arrivals_of(path.name, f"{INBOX}, as {name}", file_content(path), source)
    return [read_arrival(path.name, INBOX, file_content(path))]


def _move(path: Path, folder: str, prefix: str) -> Path:
    (path.parent / folder).mkdir(exist_ok=True)
    return path.replace(path.parent / folder / f"{prefix}-{path.name[-100:]}")


def _set_aside(workspace: Workspace, path: Path, problems: str) -> None:
    number = record_refusal(workspace, path.name, INBOX, problems)
    moved = _move(path, "refused", f"{number:06}")
    write_atomically(moved.with_name(f"{moved.name}.problems.txt"), f"{problems}\n".encode(errors="replace"))
