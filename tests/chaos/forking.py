"""Workers and Beats that are forked from a process which has already imported Closemark.

A short round starts some twenty of them, and their imports would take more than half of its processor time.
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
from workers.supervisor import Part, _prepare_child

PRELOADED = ("desk.cli.service", "workers.parts", "tasks.pipeline.chain", "celery.apps.beat", "exchange_calendars")


class ForkServer:
    """The process that forks them. It ends when its input is closed, and takes them with it."""

    def __init__(self):
        command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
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


def _serve():
    """Fork for each line of the input. Returns the line in the new process, and None at the end of the input."""
    for module in PRELOADED:
        import_module(module)
    for method in METHOD_NAMES:
        method_named(method)
    gc.freeze()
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


if __name__ == "__main__" and (request := _serve()):
    _become(*request)
