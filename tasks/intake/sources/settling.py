"""Which files in a folder are whole, and which are still being written."""

import fcntl
import os
import signal
import time
from pathlib import Path

from closemark.readers.names import delivery_order

FileState = tuple[int, float]
"""A file's size in bytes, and the time at which it last changed."""
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".swp", "~")
_CLUTTER = ("thumbs.db", "desktop.ini")


def is_temporary(name: str) -> bool:
    """Whether a name is that of a hidden file, a lock or an unfinished copy."""
    name = name.lower()
    return name.startswith((".", "~$")) or name.endswith(_UNFINISHED) or name in _CLUTTER


def waiting_files(folder: Path) -> list[Path]:
    """A folder's files, in the order in which they are loaded: a later one revises an earlier."""
    entries = os.scandir(folder) if folder.is_dir() else ()
    found = [Path(entry.path) for entry in entries if not is_temporary(entry.name) and entry.is_file()]
    return sorted(found, key=lambda path: delivery_order(path.name))


def open_for_writing(path: Path) -> bool:
    """Whether a process has the file open for writing. Linux then refuses a read lease; elsewhere it is False."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease would otherwise end this process
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def state_of(path: Path) -> FileState | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_ctime  # a copy can keep its source's mtime, but not its ctime


def settled_files(folder: Path, settle_seconds: float) -> list[Path]:
    """The files that nobody is still writing. One that has only just come is given the time to show that."""
    states = {path: state for path in waiting_files(folder) if not open_for_writing(path) and (state := state_of(path))}
    if states:
        youngest = max(changed for _, changed in states.values())
        time.sleep(min(settle_seconds, max(0.0, youngest + settle_seconds - time.time())))
    return [path for path, state in states.items() if state_of(path) == state and not open_for_writing(path)]
