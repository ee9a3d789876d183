"""One round: set a trap, bring work until it springs, strike; now and then let all come to rest, and audit it."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from sqlalchemy import func
from sqlmodel import select

from models.outbox import Notice
from models.publications import Publication
from tasks.broker import QUEUES, send
from tests.chaos import audit
from tests.chaos.cluster import BEATS, WORKERS, Cluster
from tests.chaos.faults import FAULTS
from tests.chaos.feed import Feed
from tests.chaos.plan import plan
from tests.chaos.products import CRASHER

PATIENCE = 180
"""Seconds. Less than `retry_seconds`, so that a run's own retry cannot stand in for a lost wake-up."""


class Violation(Exception):
    """The service did not keep a promise."""


@dataclass
class Report:
    struck: list = field(default_factory=list)
    resumed_after: list = field(default_factory=list)
    """Seconds from a worker's death until another had done the step that it held."""
    violations: list = field(default_factory=list)
    totals: dict = field(default_factory=dict)


class Round:
    def __init__(self, cluster, seed):
        self.cluster, self.traps, self.workspace = cluster, cluster.traps, cluster.workspace
        self.feed = Feed(cluster.desk, seed, cluster.folder / "calc")
        self.chance = random.Random(seed)
        self.report, self.workers_killed = Report(), 0
        # In a thread, since a delivery may have to wait for a lock that the trapped process holds.
        self.feeder = ThreadPoolExecutor(1)
        self.feeding = self.feeder.submit(self.feed.begin)

    def meanwhile(self, action):
        earlier = self.feeding
        self.feeding = self.feeder.submit(lambda: (earlier.result(), action()))

    def until(self, condition, complaint, nudge=lambda: None):
        deadline, next_nudge = time.monotonic() + PATIENCE, 0
        while not (value := condition()):
            if time.monotonic() > deadline:
                raise Violation(f"after {PATIENCE} s, {complaint() if callable(complaint) else complaint}")
            if time.monotonic() > next_nudge:
                nudge()
                next_nudge = time.monotonic() + 0.5
            self.cluster.revive()
            time.sleep(0.1)
        return value

    def strike(self, fault):
        actions = {"collect": self.feed.new_day_by_inbox, "tick": self.feed.newcomer}

        def bring_work():
            if not self.feeding.done():
                return
            self.feeding.result()
            if self.chance.random() < 0.15 or not any(audit.unfinished(self.workspace, ignoring=CRASHER)):
                self.meanwhile(actions.get(fault.task, self.feed.anything))

        self.traps.set(fault.task, fault.point)
        caught = self.until(self.traps.caught, f"no process came to {fault.task}/{fault.point}", bring_work)
        if fault.task == "collect":  # the file will be found again, and must not undo what came after it
            self.meanwhile(self.feed.correct_the_latest)
            self.feeding.result()
        FAULTS[fault.kind](self, caught)
        self.report.struck.append(fault)

    def until_every_part_works(self):
        """A worker that has silently stopped consuming would else be covered for by the others."""

        def silent():
            return sorted({*WORKERS, *BEATS} - self.traps.alive())

        def ask_for_nothing():
            for queue in QUEUES * 2:
                send(self.workspace, ("closemark.deliver", (0,), {"queue": queue, "shadow": f"probe {CRASHER}"}))

        self.traps.forget_life()
        self.until(lambda: not silent(), lambda: f"these do no work: {silent()}", ask_for_nothing)

    def rest_and_audit(self, checks, ignoring=""):
        def unfinished():
            return list(audit.unfinished(self.workspace, ignoring=ignoring))

        self.feeding.result()
        self.until(lambda: not unfinished(), lambda: f"there is no rest: {unfinished()}")
        with self.workspace.database.reading() as session:
            violations = [violation for check in checks for violation in check(session, self.feed)]
        if violations or self.cluster.collapses:
            raise Violation(*violations, *self.cluster.collapses)

    def play(self, faults, progress):
        self.until_every_part_works()
        self.rest_and_audit(audit.AT_EACH_REST, CRASHER)
        for number, fault in enumerate(faults, 1):
            progress(f"{number:4} {fault}")
            self.strike(fault)
            if fault.then_settle:
                self.rest_and_audit(audit.AT_EACH_REST, CRASHER)
        self.until_every_part_works()
        self.rest_and_audit(audit.AT_THE_END)

    def totals(self):
        with self.workspace.database.reading() as session:
            kinds = dict(session.exec(select(Publication.kind, func.count()).group_by(Publication.kind)).all())
            notices = session.exec(select(func.count(Notice.id))).one()
        return {
            "products": len(self.feed.products),
            "deliveries": len(self.feed.files),
            "decisions": len(self.feed.decisions),
            "publications": sum(kinds.values()),
            "restatements": kinds.get("restatement", 0),
            "notices": notices,
        }


def play_round(folder, faults, seed, database, *, progress=lambda line: None, **options):
    """It ends at the first audit that finds a violation. `folder` keeps the workspace and the logs.

    `options` are those of `Cluster`.
    """
    cluster = Cluster(folder, database, **options)
    try:
        cluster.start()
        round = Round(cluster, seed)
        try:
            round.play(plan(faults, seed, database), progress)
        except Violation as violation:
            round.report.violations += violation.args
        round.report.totals = round.totals()
        return round.report
    finally:
        cluster.remove()
