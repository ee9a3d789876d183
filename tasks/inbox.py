"""The inbox: a file that is put there becomes a delivery, or is set aside with its problems."""

import fcntl
import hashlib
import os
import signal
import time
from fnmatch import fnmatchcase
from pathlib import Path

from sqlmodel import col, func, select

from closemark.errors import ClosemarkError
from closemark.readers.folders import file_content
from closemark.readers.names import delivery_order
from models.database import now
from models.deliveries import Arrival, Delivery, Receipt, Refusal
from models.sources import SourceFile
from models.workspace import Workspace, write_atomically
from tasks.loading import read_arrival
from tasks.notices import News, raise_notice
from tasks.sources.pairs import arrivals_of
from tasks.sources.storing import load_once

INBOX = "the inbox"
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".swp", "~")
_CLUTTER = ("thumbs.db", "desktop.ini")


def is_passing(name: str) -> bool:
    """Whether a name is that of a hidden file, a lock or an unfinished copy."""
    name = name.lower()
    return name.startswith((".", "~$")) or name.endswith(_UNFINISHED) or name in _CLUTTER


def waiting_files(folder: Path) -> list[Path]:
    """In the order in which `load` takes a folder's files: a later one revises an earlier."""
    entries = os.scandir(folder) if folder.is_dir() else ()
    found = [Path(entry.path) for entry in entries if not is_passing(entry.name) and entry.is_file()]
    return sorted(found, key=lambda path: delivery_order(path.name))


def open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on a file that some process may still write to. Elsewhere this cannot be told."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease would otherwise end this process
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _state(path: Path) -> tuple[int, float] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_ctime  # a copy can keep its source's mtime, but not its ctime


def settled_files(folder: Path, settle_seconds: float) -> list[Path]:
    """The files that nobody is still writing. One that has only just come is given the time to show that."""
    states = {path: state for path in waiting_files(folder) if not open_for_writing(path) and (state := _state(path))}
    if states:
        youngest = max(changed for _, changed in states.values())
        time.sleep(min(settle_seconds, max(0.0, youngest + settle_seconds - time.time())))
    return [path for path, state in states.items() if _state(path) == state and not open_for_writing(path)]


def take_inbox(workspace: Workspace) -> list[Receipt]:
    """A file is moved only once it is stored. After a crash in between it is recognised, and only moved."""
    if not waiting_files(workspace.inbox):
        return []
    with (workspace.inbox / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # other runs wait here, and so pin what this one stores
        arrivals: list[Arrival] = []
        files: list[SourceFile] = []
        states = {path: _state(path) for path in settled_files(workspace.inbox, workspace.settings.settle_seconds)}
        for path, state in states.items():
            if _delivery_of(workspace, path, state):
                continue
            try:
                own = _read(workspace, path)
            except ClosemarkError as error:
                _set_aside(workspace, path, str(error))
                continue
            arrivals += own
            sha256 = hashlib.sha256(own[0].content).hexdigest()
            files.append(SourceFile(source=INBOX, key=ascii(path.name), stamp=str(state), sha256=sha256, options=""))
        receipts = load_once(workspace, arrivals, files)
        for path in states:
            if number := _delivery_of(workspace, path, _state(path)):  # none if a newer file of that name has come
                _move(path, "taken", f"{number:06}")
        return receipts


def _delivery_of(workspace: Workspace, path: Path, state: tuple[int, float] | None) -> int | None:
    """The number under which this very file was stored. One that is put there anew has another state."""
    query = select(func.max(Delivery.number)).join(SourceFile, col(SourceFile.sha256) == Delivery.sha256)
    query = query.where(SourceFile.source == INBOX, SourceFile.key == ascii(path.name), SourceFile.stamp == str(state))
    with workspace.database.reading() as session:
        return session.exec(query).one()


def _read(workspace: Workspace, path: Path) -> list[Arrival]:
    """With the options of the first source whose `inbox` pattern fits the name."""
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
