"""The parts of docker-compose.yml as processes, with a second Beat and a spare worker that can take over any queue."""

import os
import sys
from pathlib import Path

import redis

from tests.chaos.forking import ForkedPart, ForkServer
from tests.chaos.products import CRASHER
from tests.chaos.traps import Traps
from tests.harness.postgres import Postgres
from tests.harness.service import Desk
from workers.embedded_broker import broker_command
from workers.supervisor import Part
from workers.up import free_port

WORKERS = {
    "scheduled": ["worker", "--queue=scheduled"],
    "backfill": ["worker", "--queue=backfill", "--nice=5"],
    "outbox": ["worker", "--queue=outbox", "--processes=2"],
    "spare": ["worker"],
}
BEATS = {"beat-1": ["beat"], "beat-2": ["beat"]}
DESTINATIONS = {"vendor": {"folder": "destination"}}
HASTY = {"lease_seconds": 3, "tick_seconds": 1, "settle_seconds": 0.05}
USUAL = {"tick_seconds": 2, "settle_seconds": 2}


class Cluster:
    def __init__(self, folder, database, *, usual_timing=False, broken=None, forked=False):
        self.folder, self.traps, self.parts = folder, Traps(folder / "traps"), {}
        self.postgres = Postgres().start() if database == "postgresql" else None
        self.database_url = self.postgres and self.postgres.new_database()
        self.fork_server = None
        if forked:
            self.fork_server = ForkServer(folder / "warm-up", self.postgres and self.postgres.new_database())
        self.timing, self.broken = USUAL if usual_timing else HASTY, broken
        self.kept_down, self.collapses = set(), []

    def start(self):
        home, port = self.folder / "workspace", free_port("127.0.0.1", 0)
        password = Desk(home, self.database_url).workspace.secret("broker-password")
        url = f"redis://:{password}@127.0.0.1:{port}/0"
        self.desk = Desk(home, self.database_url, broker_url=url, destinations=DESTINATIONS, **self.timing)
        (home / "destination").mkdir()
        self.workspace, self.redis = self.desk.workspace, redis.Redis.from_url(url, socket_timeout=10)
        self.parts["redis"] = Part("redis", broker_command(self.workspace, port), home / "logs" / "redis.log")
        self.parts |= {name: self._part(name, arguments) for name, arguments in (WORKERS | BEATS).items()}
        self.revive()

    def _part(self, name, arguments):
        path = [str(Path(__file__).with_name("hooks")), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = {
            "PYTHONPATH": os.pathsep.join(path),
            "CHAOS_TRAPS": str(self.traps.folder),
            "CHAOS_PART": name,
            "CHAOS_CRASHER": CRASHER,
            "CHAOS_BREAK": self.broken or "",
        }
        arguments = [*arguments, f"--home={self.workspace.home}"]
        log = self.workspace.home / "logs" / f"{name}.log"
        if self.fork_server:
            return ForkedPart(name, arguments, log, environment=environment, server=self.fork_server)
        return Part(name, [sys.executable, "-P", "-m", "desk", *arguments], log, environment=environment)

    def kill(self, name):
        """SIGKILL, for the part and all its processes."""
        self.parts[name].end_group()

    def revive(self):
        """Start what is not running, as `restart: unless-stopped` does.

        A part may end by itself only if it was started while the database was away.
        """
        for name, part in self.parts.items():
            if part.process and not part.alive and "cannot be used" not in part.last_words():
                self.collapses.append(f"{name} ended by itself:\n{part.last_words()}")
            if not part.alive:
                part.end_group()
                if name not in self.kept_down:
                    part.start()

    def remove(self):
        for name in self.parts:
            self.kill(name)
        if self.parts:
            self.desk.down()
        if self.fork_server:
            self.fork_server.stop()
        if self.postgres:
            self.postgres.remove()
