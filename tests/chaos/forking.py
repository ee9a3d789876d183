"""Workers and Beats that are forked from a process which has already imported Closemark, and published with it.

A short round starts some twenty of them. Their imports, and what each would compile for its first run, would take most
of its processor time.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import psutil

from closemark.methods.registry import METHOD_NAMES, method_named
from desk.cli import main
from models.database import now
from scheduler.sweep import sweep
from tests.chaos.feed import Feed
from tests.harness.in_process import InlineDesk
from tests.harness.statements import share_compiled_statements
from workers.app import TASK_MODULES
from workers.supervisor import Part, _prepare_child

PRELOADED = (
    *("desk.cli.service", "workers.parts", "tasks.outbound.channels.destination"),
    *("celery.apps.beat", "celery.concurrency.prefork", "celery.result"),
    "cffi.cparser",  # each pool process of Celery's would import it
)


class ForkServer:
    """The process that forks them. It ends when its input is closed, and takes them with it."""

    def __init__(self, folder, database_url):
        """It warms up in this folder and this empty database, which are not the round's."""
        command, root = [sys.executable, "-m", __name__, folder, database_url or ""], Path(__file__).parents[2]
        self.process = subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def fork(self, arguments, environment, log):
        """Run `closemark ARGUMENTS`. Returns its process id."""
        print(json.dumps([arguments, environment, str(log)]), file=self.process.stdin, flush=True)
        return int(self.process.stdout.readline())

    def stop(self):
        self.process.communicate(timeout=60)


class _Grandchild:
    """What `Part` needs of a `Popen`, for a process whose exit status goes to the fork server."""

    def __init__(self, pid):
        self.pid, self._process = pid, psutil.Process(pid)

    def poll(self):
        return None if self._process.is_running() else -1

    def wait(self):
        self._process.wait()


@dataclass(kw_only=True)
class ForkedPart(Part):
    """A part whose `command` is the arguments of `closemark`."""

    server: ForkServer

    def start(self):
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self.log.touch()
        self.process = _Grandchild(self.server.fork(self.command, self.environment, self.log))
        self.started_at = time.monotonic()


def _warm_up(folder, database_url):
    """Import what the parts need, then publish and restate the round's products once."""
    for module in (*PRELOADED, *TASK_MODULES):
        import_module(module)
    for method in METHOD_NAMES:
        method_named(method)
    share_compiled_statements()
    desk = InlineDesk(Path(folder, "workspace"), database_url)
    feed = Feed(desk, 0, Path(folder, "calc"))
    for action in (feed.begin, feed.new_day_by_inbox, feed.correct_the_latest, feed.decision):
        action()
        desk.settle()
    sweep(desk.workspace, now())
    desk.down()
    gc.collect()  # closes the commands' connections, which no forked process may inherit
    gc.freeze()


def _serve():
    """Fork for each line of the input. Returns the line in the new process, and None at the end of the input."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a child which ends leaves no zombie
    for line in sys.stdin:
        if (pid := os.fork()) == 0:
            return json.loads(line)
        os.setpgid(pid, pid)
        print(pid, flush=True)
    return None


def _become(arguments, environment, log):
    """Do what `Part.start` and a new Python would have done, and run the command."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    _prepare_child()
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream.fileno())
    os.environ.update(environment)
    sys.path[:0] = environment["PYTHONPATH"].split(os.pathsep)
    sys.modules.pop("sitecustomize", None)
    import_module("sitecustomize")
    sys.argv = ["closemark", *arguments]
    main()


if __name__ == "__main__":
    _warm_up(*sys.argv[1:])
    if request := _serve():
        _become(*request)
