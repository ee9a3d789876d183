"""A workspace as a user drives it, with or without a real `closemark up`."""

import csv
import io
import json
import os
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent
from unittest.mock import patch

import psutil
import tomli_w

from desk.cli import main
from models.workspace import Workspace

CLOSEMARK = str(Path(sys.executable).with_name("closemark"))
QUICK = {"tick_seconds": 0.3, "settle_seconds": 0.1, "workers": 2, "flower_port": 0, "web_port": 0}


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def cli(*arguments):
    """The command, in this process, which saves starting Python for each."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with patch.object(sys, "argv", ["closemark", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code or 0
    return Ran(status, out.getvalue(), err.getvalue())


def eventually(condition, seconds=90, explain=lambda: ""):
    """The first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s\n{explain()}"
        time.sleep(0.1)
    return value


@cache
def _empty_database():
    """The SQLite file of a new workspace. A copy of it is quicker than the migrations."""
    with TemporaryDirectory() as folder:
        Workspace.create(Path(folder)).database.engine.dispose()
        return Path(folder, "closemark.db").read_bytes()


class Desk:
    """A workspace. Call it with a command's arguments; `up()` starts the service on it."""

    def __init__(self, home, database_url=None, **settings):
        self.home, self.process = Path(home), None
        self.home.mkdir(parents=True, exist_ok=True)
        given = QUICK | settings | ({"database_url": database_url} if database_url else {})
        (self.home / "closemark.toml").write_text(tomli_w.dumps(given))
        if not database_url and not (self.home / "closemark.db").exists():
            (self.home / "closemark.db").write_bytes(_empty_database())
        self.workspace = Workspace.create(self.home)
        self.database = self.workspace.database

    def up(self, **environment):
        log = self.home / "up.log"
        with log.open("w") as out:
            command = [CLOSEMARK, "up"]
            self.process = subprocess.Popen(
                command, cwd=self.home, stdout=out, stderr=out, env=os.environ | environment
            )
        eventually(lambda: " ready" in log.read_text() or self.process.poll() is not None, 180)
        assert self.process.poll() is None, log.read_text()
        return self

    def down(self):
        if self.process:
            self.process.terminate()
            self.process.wait(60)
            self.process = None
        self.database.engine.dispose()

    def __call__(self, *arguments, status=0):
        ran = cli(*arguments, f"--home={self.home}")
        assert status is None or ran.status == status, f"{ran.out}\n{ran.err}"
        return ran

    def write(self, name, text):
        path = self.home / "files" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"))
        return path

    def apply(self, *definitions, options=(), status=0):
        files = [self.write(f"definition-{place}.toml", text) for place, text in enumerate(definitions)]
        return self("apply", *files, *options, status=status)

    def load(self, **texts):
        """By kind: the text of a CSV file."""
        return self("load", *(self.write(f"{kind}.csv", text) for kind, text in texts.items()))

    def status(self, product):
        return json.loads(self("status", product, "--json").out)[0]

    def until(self, product, **wanted):
        """Wait until `status --json` has these values for a product."""
        return eventually(
            lambda: (status := self.status(product)) and wanted.items() <= status.items() and status,
            explain=lambda: f"wanted {wanted}\n{self.status(product)}\n{self.logs()}",
        )

    def levels(self, product, *options):
        return {row["date"]: row["level"] for row in self("show", product, *options).rows}

    def notices(self, kind, product):
        return [path.read_text() for path in sorted(self.home.glob(f"notices/*-{kind}-{product}.txt"))]

    def logs(self):
        return "\n".join(f"{log.name}:\n{log.read_text()[-2500:]}" for log in self.home.glob("logs/worker*.log"))


def assert_ends_cleanly(desk, signal):
    """On this signal, `closemark up` ends with status 0 and leaves no process behind."""
    everything = psutil.Process(desk.process.pid).children(recursive=True)
    desk.process.send_signal(signal)
    assert desk.process.wait(60) == 0
    assert [one for one in psutil.wait_procs(everything, 5)[1] if one.status() != "zombie"] == []
    assert desk.workspace.running() == {}
