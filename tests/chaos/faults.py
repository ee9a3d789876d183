"""The faults. Each strikes while one process waits in a trap."""

import json
import os
import signal
import time
import uuid

from models.runs import ACTIVE, Run
from tests.chaos.cluster import BEATS, USUAL


def kill_process(round, caught):
    os.kill(caught.pid, signal.SIGKILL)


def kill_worker(round, caught):
    """Every other time, it stays dead until another worker has done the step that it held."""
    cluster = round.cluster
    cluster.kill(caught.part)
    died, held = time.monotonic(), _position(round, caught)
    round.workers_killed += 1
    if held and (round.workers_killed % 2 or cluster.timing is USUAL):
        cluster.kept_down.add(caught.part)
        round.until(lambda: _position(round, caught) != held, f"no other worker took over run {caught.run}")
        round.report.resumed_after.append(time.monotonic() - died)
        cluster.kept_down.clear()


def kill_beat(round, caught):
    for name in round.chance.choice([["beat-1"], ["beat-2"], ["beat-1"], ["beat-2"], list(BEATS)]):
        round.cluster.kill(name)
    round.traps.release(caught)


def restart_redis(round, caught):
    """It comes back empty, and the process goes on while it is away or once it is back."""
    _restart(round, caught, lambda: round.cluster.kill("redis"), round.cluster.revive)
    round.until_every_part_works()


def restart_postgresql(round, caught):
    """With no checkpoint, as in a crash: the latest commits that were not durable are lost."""
    postgres = round.cluster.postgres
    _restart(round, caught, lambda: postgres.stop("immediate"), postgres.start)


def deliver_twice(round, caught):
    """Every message that a worker holds goes into its queue again, as after a visibility timeout."""
    redis = round.cluster.redis
    held = [json.loads(entry) for entry in redis.hvals("unacked")]
    assert held, "the trapped process's own message is not in Redis"
    for message, _, queue in held:
        message["properties"]["delivery_tag"] = str(uuid.uuid4())
        priority = message["properties"]["priority"]
        redis.rpush(f"{queue}:{priority}" if priority else queue, json.dumps(message))
    time.sleep(round.chance.choice((0, 0.3)))
    round.traps.release(caught)


def overtake(round, caught):
    """A correction arrives under the process's feet. It may have to wait for that one's locks."""
    round.meanwhile(round.feed.correct_the_latest)
    time.sleep(0.5)
    round.traps.release(caught)


def freeze(round, caught):
    """The process sleeps through its lease, and wakes with its work in hand when another has done that."""
    os.kill(caught.pid, signal.SIGSTOP)
    deadline = time.monotonic() + 10 * round.workspace.settings.lease_seconds  # it may have frozen with a lock
    round.until(lambda: not _position(round, caught) or time.monotonic() > deadline, "")
    time.sleep(0.5)
    round.traps.release(caught)
    os.kill(caught.pid, signal.SIGCONT)
    round.until(lambda: round.traps.has_ended_its_task(caught), "the process that was frozen does not go on")


def fail_write(round, caught):
    round.traps.release(caught, "fail")


def _restart(round, caught, stop, start):
    early = round.chance.random() < 0.5
    stop()
    if early:
        round.traps.release(caught)
    time.sleep(round.chance.choice((0, 0.3, 2)))
    start()
    if not early:
        round.traps.release(caught)


def _position(round, caught):
    """Where the caught process's run stands, if it is under way."""
    with round.workspace.database.reading() as session:
        run = caught.run and session.get(Run, caught.run)
    return (run.round, run.step) if run and run.state in ACTIVE else None


FAULTS = {
    fault.__name__.replace("_", "-"): fault
    for fault in (
        *(kill_process, kill_worker, kill_beat, restart_redis, restart_postgresql),
        *(deliver_twice, overtake, freeze, fail_write),
    )
}
