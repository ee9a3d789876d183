"""Task events for Flower, in batches. Sent one by one, they cost the worker and Flower more than a short step does."""

import time

from celery.worker.consumer import Consumer

SECONDS = 0.5


class BatchingConsumer(Consumer):
    _flush_at = 0.0

    def on_send_event_buffered(self) -> None:
        if self.hub and (moment := time.monotonic()) >= self._flush_at:
            self._flush_at = moment + SECONDS
            self.hub.call_later(SECONDS, self._flush_events)
