"""The yardstick: five-step Celery chains that do nothing, on a worker with Closemark's own Celery settings."""

import os
import subprocess
import sys
import time
from pathlib import Path

import redis
from celery import Celery, chain

from models.workspace import Workspace
from workers.app import celery_app

QUEUE = "empty"


def _app(workspace: Workspace) -> Celery:
    app, counter = celery_app(workspace), redis.Redis.from_url(workspace.broker_url or "")

    @app.task(name="empty.step", shared=False)
    def step(last: bool) -> None:
        if last:
            counter.incr("empty chains done")

    return app


def time_empty_chains(workspace: Workspace, count: int) -> float:
    """Seconds from sending the first chain to the end of the last, beside a service that is up and idle."""
    app, counter = _app(workspace), redis.Redis.from_url(workspace.broker_url or "")
    command = [sys.executable, "-m", "benchmarks.empty_chains", str(workspace.home)]
    worker = subprocess.Popen(
        command, cwd=Path(__file__).parents[1], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )

    def timed(chains: int) -> float:
        counter.set("empty chains done", 0)
        started = time.perf_counter()
        for _ in range(chains):
            chain(app.signature("empty.step", (step == 4,), immutable=True, queue=QUEUE) for step in range(5)).delay()
        while int(counter.get("empty chains done")) < chains:
            if worker.poll() is not None or time.perf_counter() - started > 900:
                raise SystemExit("The worker for empty chains has stopped.")
            time.sleep(0.05)
        return time.perf_counter() - started

    try:
        timed(20)
        return timed(count)
    finally:
        worker.terminate()
        worker.wait()


if __name__ == "__main__":
    own = Workspace.open(Path(sys.argv[1]))
    os.environ["C_FORCE_ROOT"] = "1"
    options = {"concurrency": own.settings.workers, "without_gossip": True, "without_mingle": True}
    _app(own).Worker(hostname="empty@benchmark", queues=[QUEUE], loglevel="WARNING", **options).start()
