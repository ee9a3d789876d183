"""Child processes that are started again when they die, and that never outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

LONGEST_PAUSE = 30
LOG_LIMIT = 50 * 2**20
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def _prepare_child() -> None:
    """Make a child end with its parent, and make a prompt on the terminal fail rather than suspend it unseen."""
    for number in (signal.SIGTTIN, signal.SIGTTOU):
        signal.signal(number, signal.SIG_IGN)
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@dataclass
class Part:
    name: str
    command: Sequence[str]
    log: Path
    is_ready: Callable[[], bool] = lambda: True
    environment: Mapping[str, str] = field(default_factory=dict)
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0
    pause: float = 0
    """Seconds before it is started again. It doubles while the part keeps dying young."""

    def start(self) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, **self.environment},
                # A group of its own, so that its pool can be ended with it. Not a session: Linux may share the cores
                # evenly between sessions, whatever their niceness.
                process_group=0,
                preexec_fn=_prepare_child,
            )
        self.started_at = time.monotonic()

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def end_group(self) -> None:
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def last_words(self) -> str:
        return "\n".join(self.log.read_bytes()[-2000:].decode(errors="replace").splitlines()[-5:])

    def rotate_log(self) -> None:
        """Move a long log aside. It is copied and emptied, since the part keeps the file open."""
        with suppress(OSError):
            if self.log.stat().st_size > LOG_LIMIT:
                self.log.with_suffix(".log.1").write_bytes(self.log.read_bytes())
                os.truncate(self.log, 0)


def revive(parts: Sequence[Part], report: Callable[[str], None]) -> None:
    """Start again each part that has died, once its pause is over, and rotate the logs."""
    for part in parts:
        part.rotate_log()
        if part.process and not part.alive:
            report(f"{part.name} ended with status {part.process.returncode}; it is started again. See {part.log}")
            part.end_group()
            young = time.monotonic() - part.started_at < 10
            part.pause = min(2 * part.pause + 0.25, LONGEST_PAUSE) if young else 0
            part.started_at = time.monotonic()
        if part.process is None and time.monotonic() >= part.started_at + part.pause:
            part.start()


def stop(parts: Sequence[Part], patience: float) -> None:
    """Ask the parts to end, and kill them after `patience` seconds. A step that is cut short is done again."""
    for part in parts:
        if part.process and part.alive:
            part.process.terminate()
    deadline = time.monotonic() + patience
    while any(part.alive for part in parts) and time.monotonic() < deadline:
        time.sleep(0.05)
    for part in parts:
        part.end_group()
