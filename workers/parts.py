"""One part alone, in this process: a worker, or Beat."""

import gc
import logging
import os
import socket
from collections.abc import Sequence

from celery.signals import worker_ready
from sqlalchemy.orm import configure_mappers

from closemark.errors import ClosemarkError, suggestion
from closemark.methods.registry import METHOD_NAMES, method_named
from models.workspace import Workspace
from tasks.broker import QUEUES
from workers.app import celery_app
from workers.recovery import EndingWorker, survive_broker_restarts
from workers.up import READY_MARK


class _WithoutTicks(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        return record.levelno > logging.INFO or not any(
            n in record.getMessage() for n in ("closemark.tick", "closemark.remind", "closemark.indicate")
        )


def _quiet_logs() -> None:
    for name in ("celery.app.trace", "celery.beat", "celery.worker.request"):
        logging.getLogger(name).addFilter(_WithoutTicks())
    logging.getLogger("celery.worker.strategy").setLevel(logging.WARNING)


@worker_ready.connect
def _mark_ready(**_: object) -> None:
    if path := os.environ.get(READY_MARK):
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))


def _warm_up() -> None:
    """Load the methods and mappers before the pool forks, so that a process replacing a dead one is ready at once."""
    for method in METHOD_NAMES:
        method_named(method)
    configure_mappers()


def run_worker(workspace: Workspace, queues: Sequence[str], processes: int | None, name: str | None, nice: int) -> None:
    for queue in queues:
        if queue not in QUEUES:
            raise ClosemarkError(f'There is no queue "{queue}". {suggestion(queue, QUEUES)}')
    os.nice(nice)
    workspace.database.check()
    workspace.database.engine.dispose()  # no connection may be open when the pool forks
    app = celery_app(workspace)
    _quiet_logs()
    os.environ.setdefault("C_FORCE_ROOT", "1")  # Celery's fear is of pickled messages, and ours are JSON
    _warm_up()
    gc.freeze()  # or each pool process would copy the memory that it shares with this one
    survive_broker_restarts()
    worker = EndingWorker(
        app=app,
        hostname=name or f"{'+'.join(queues) or 'all'}-{os.getpid()}@{socket.gethostname()}",
        queues=list(queues or QUEUES),
        concurrency=processes or workspace.settings.workers,
        pool_cls="prefork",
        loglevel="INFO",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    worker.start()
    raise SystemExit(worker.exitcode)


def run_beat(workspace: Workspace) -> None:
    _quiet_logs()
    celery_app(workspace).Beat(loglevel="INFO", quiet=True).run()
