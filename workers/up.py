"""The whole service on one machine."""

import fcntl
import json
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from closemark.errors import ClosemarkError
from models.workspace import Workspace, write_atomically
from tasks.broker import BACKFILL, OUTBOX, QUEUES
from tasks.proof.migrating import migrate_after_backup
from workers.embedded_broker import broker_answers, broker_command
from workers.supervisor import Part, revive, stop

START_SECONDS = 180
READY_MARK = "CLOSEMARK_READY_FILE"
"""Names a file that a worker creates once it takes tasks."""


def free_port(host: str, usual: int) -> int:
    """The usual port, or any free one where that is busy."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in (usual, 0):
        try:
            with socket.create_server((host, port), family=family) as probe:
                return probe.getsockname()[1]
        except OSError as error:
            reason = error.strerror
    raise ClosemarkError(f"Nothing can listen on {host}: {reason}. Check flower_host and web_host.")


def _reachable(host: str) -> str:
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


def _address(host: str, port: int) -> str:
    return f"http://[{_reachable(host)}]:{port}/" if ":" in host else f"http://{_reachable(host)}:{port}/"


def _listens(host: str, port: int) -> bool:
    try:
        socket.create_connection((_reachable(host), port), 1).close()
    except OSError:
        return False
    return True


@dataclass
class Service:
    parts: list[Part]
    addresses: dict[str, str]
    report: Callable[[str], None]
    stopping: threading.Event

    def watch(self, seconds: float) -> bool:
        """Supervise for a moment. False once Ctrl-C or SIGTERM has come."""
        if self.stopping.wait(seconds):
            return False
        revive(self.parts, self.report)
        return True

    def until_ready(self, parts: list[Part]) -> None:
        deadline, waiting = time.monotonic() + START_SECONDS, parts
        while waiting := [part for part in waiting if not part.is_ready()]:
            if failed := next((part for part in parts if not part.alive or time.monotonic() > deadline), None):
                raise ClosemarkError(f"{failed.name} did not start. {failed.log} ends:\n{failed.last_words()}")
            if self.stopping.wait(0.05):
                raise SystemExit(0)


def _own_part(workspace: Workspace, name: str, *arguments: str) -> Part:
    # -P keeps the current folder off the path, where a user's own tasks.py or models.py would shadow ours.
    command = [sys.executable, "-P", "-m", "desk", *arguments, f"--home={workspace.home}"]
    return Part(name, command, workspace.home / "logs" / f"{name}.log")


def _worker(workspace: Workspace, queue: str) -> Part:
    part = _own_part(
        workspace, f"worker-{queue}", "worker", f"--queue={queue}", f"--name={queue}@{socket.gethostname()}"
    )
    if queue == OUTBOX:
        part.command = [*part.command, "--processes=2"]
    if queue == BACKFILL:
        part.command = [*part.command, "--nice=5"]
    mark = workspace.private / f"{part.name}.ready"
    mark.unlink(missing_ok=True)
    part.environment, part.is_ready = {READY_MARK: str(mark)}, mark.exists
    return part


def _server(workspace: Workspace, name: str, host: str, usual: int) -> tuple[Part, str]:
    port = free_port(host, usual)
    part = _own_part(workspace, name, name, f"--port={port}")
    part.is_ready = lambda: _listens(host, port)
    return part, _address(host, port)


@contextmanager
def _alone(workspace: Workspace) -> Iterator[None]:
    with (workspace.private / "up.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pid = workspace.running().get("pid", "unknown")
            raise ClosemarkError(f"`closemark up` is already running in {workspace.home}, as process {pid}.") from None
        yield


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    stopping = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup, the service outlives its terminal
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, lambda *_: stopping.set()) for number in numbers}
    try:
        yield stopping
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def running_service(
    workspace: Workspace, report: Callable[[str], None], meanwhile: Callable[[], None] = lambda: None
) -> Iterator[Service]:
    """Start every part, do `meanwhile`, and yield once all are ready. None is left running afterwards."""
    settings, record = workspace.settings, workspace.private / "running.json"
    with _alone(workspace), _stop_signals() as stopping:
        migrate_after_backup(workspace, report)
        servers = {
            "flower": _server(workspace, "flower", settings.flower_host, settings.flower_port),
            "web": _server(workspace, "web", settings.web_host, settings.web_port),
        }
        own = [*(_worker(workspace, queue) for queue in QUEUES), _own_part(workspace, "beat", "beat")]
        own += [part for part, _ in servers.values()]
        service = Service([], {name: address for name, (_, address) in servers.items()}, report, stopping)
        port = None if settings.broker_url else free_port("127.0.0.1", 0)
        try:
            write_atomically(
                record, json.dumps({"pid": os.getpid(), "broker_port": port, **service.addresses}).encode()
            )
            _start_broker(workspace, service, port)
            for part in own:
                service.parts.append(part)
                part.start()
            meanwhile()
            service.until_ready(own)
            yield service
        finally:
            stop([part for part in service.parts if part.name != "broker"], patience=8)
            stop(service.parts, patience=2)
            record.unlink(missing_ok=True)


def _start_broker(workspace: Workspace, service: Service, port: int | None) -> None:
    url = workspace.broker_url or ""
    if port is None:
        if not broker_answers(url):
            raise ClosemarkError("The Redis at broker_url does not answer. Check its address and its password.")
        return
    broker = Part("broker", broker_command(workspace, port), workspace.home / "logs" / "broker.log")
    broker.is_ready = lambda: broker_answers(url)
    service.parts.append(broker)
    broker.start()
    service.until_ready([broker])
