"""What Celery lacks for a worker to outlive its broker."""

import signal
from typing import Any

import redis
from celery import platforms
from celery.apps.worker import Worker
from kombu.transport import redis as transport

LAST_SECONDS = 10


class _Unacknowledged(transport.QoS):
    restore_at_shutdown = False  # the broker may be gone by then, and the sweep sends them again anyway


class _Channel(transport.Channel):
    QoS = _Unacknowledged

    def conn_or_acquire(self, client: Any = None) -> Any:
        """A task that outlasts its connection is acknowledged on a closed channel. Kombu's error for that is fatal."""
        if self.connection is None or self.connection.client is None:
            raise redis.ConnectionError("The connection that brought this message is closed.")
        return super().conn_or_acquire(client)


def survive_broker_restarts() -> None:
    transport.Transport.Channel = _Channel


class EndingWorker(Worker):
    def stop(self, in_sighandler: bool = False, exitcode: int | None = None) -> None:
        """After a fatal error Celery can wait for its pool for ever. A worker that ends is at least started again."""
        if exitcode == platforms.EX_FAILURE:
            signal.alarm(LAST_SECONDS)
        super().stop(in_sighandler, exitcode)
