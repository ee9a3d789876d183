"""The broker: its queues, and how to reach it. It is disposable, since the database is the truth."""

import json
import logging
import os
import time
from functools import lru_cache
from typing import Any

import redis
from celery import Celery, Signature
from celery.signals import before_task_publish
from kombu.exceptions import OperationalError

from models.workspace import Workspace

SCHEDULED = "scheduled"
BACKFILL = "backfill"
OUTBOX = "outbox"
QUEUES = (SCHEDULED, BACKFILL, OUTBOX)
"""Each queue has its own worker, so no back-fill or mail server delays a publication. Priorities cannot do that."""
PRIORITIES = (0, 3, 6, 9)
UNREACHABLE = (OperationalError, redis.RedisError, OSError)
_SEPARATOR = ":"
log = logging.getLogger(__name__)


def connection_settings(url: str, step_limit: int) -> dict[str, Any]:
    timeouts = {"socket_timeout": 10, "socket_connect_timeout": 3, "socket_keepalive": True}
    return {
        "broker_url": url,
        "broker_transport_options": {**timeouts, "sep": _SEPARATOR, "visibility_timeout": step_limit + 600},
        "task_publish_retry_policy": {"max_retries": 1, "interval_start": 0, "interval_step": 0.2},
        "task_ignore_result": True,
        "task_default_queue": SCHEDULED,
        "accept_content": ["json"],
        "timezone": "UTC",
    }


@before_task_publish.connect
def _stamp(headers: dict[str, Any], **_: Any) -> None:
    headers["sent_at"] = time.time()


@lru_cache(maxsize=8)
def _sender(url: str, step_limit: int, pid: int) -> Celery:
    app = Celery("closemark", set_as_current=False, fixups=[])
    app.conf.update(connection_settings(url, step_limit))
    return app


def sender(workspace: Workspace) -> Celery | None:
    """A Celery app that only sends tasks. None where the embedded broker is not running."""
    url = workspace.broker_url
    return _sender(url, workspace.settings.step_limit_seconds, os.getpid()) if url else None


def send(workspace: Workspace, *chain: tuple[str, tuple[Any, ...], dict[str, Any]]) -> bool:
    """Send tasks, each with its arguments and options, to run one after another. False if the broker is away."""
    app = sender(workspace)
    if app is None or time.monotonic() < workspace.database.caches.get("broker away until", 0):
        return False
    (name, arguments, options), *rest = chain
    # As `celery.chain` sends it, without the cost of building a canvas: the later tasks travel with the first.
    later = [Signature(name, arguments, options=options, immutable=True) for name, arguments, options in rest]
    try:
        app.send_task(name, arguments, chain=later[::-1], ignore_result=True, **options)
    except UNREACHABLE as error:
        log.warning("The broker cannot be reached (%s). The work is kept, and is sent later.", type(error).__name__)
        workspace.database.caches["broker away until"] = time.monotonic() + 2  # else every send would time out
        return False
    return True


def _list_name(queue: str, priority: int) -> str:
    return f"{queue}{_SEPARATOR}{priority}" if priority else queue


def waiting_messages(workspace: Workspace) -> dict[tuple[str, int], tuple[int, float | None]] | None:
    """By queue and priority: how many messages wait, and when the oldest was sent. None if the broker is away."""
    app = sender(workspace)
    if app is None:
        return None
    lists = [(queue, priority) for queue in QUEUES for priority in PRIORITIES]
    try:
        with app.pool.acquire(block=True) as connection:
            connection.ensure_connection(max_retries=0)
            pipeline = connection.default_channel.client.pipeline()
            for entry in lists:
                pipeline.llen(_list_name(*entry)).lindex(_list_name(*entry), -1)
            answers = pipeline.execute()
    except UNREACHABLE:
        return None
    oldest = [json.loads(message)["headers"].get("sent_at") if message else None for message in answers[1::2]]
    return dict(zip(lists, zip(answers[::2], oldest, strict=True), strict=True))
