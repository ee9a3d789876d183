"""/healthz, and metrics for Prometheus."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily

from desk.web.access import IDENTIFIED, Home
from models.workspace import Workspace
from tasks.broker import QUEUES, waiting_messages
from tasks.queries.status import service_is_working
from tasks.queries.vitals import vitals

router = APIRouter(tags=["Monitoring"])


@router.get("/healthz")
def health(workspace: Home) -> dict[str, str]:
    """200 while the desk reaches its database, else 503. `service` is `stalled` if no tick was worked on lately."""
    with workspace.database.reading() as session:
        return {"status": "ok", "service": "working" if service_is_working(session, workspace.settings) else "stalled"}


@router.get("/metrics", dependencies=[IDENTIFIED], response_class=Response)
def metrics(workspace: Home) -> Response:
    """Queue depth, publication delay and holds, in the text format of Prometheus."""
    return Response(generate_latest(_Gauges(workspace)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"closemark_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: dict[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"closemark_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


@dataclass(frozen=True)
class _Gauges:
    workspace: Workspace

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self.workspace.database.reading() as session:
            found, working = vitals(session), service_is_working(session, self.workspace.settings)
        yield _gauge("service_working", "1 if a tick has lately gone through Beat, broker and worker.", working)
        yield _gauges("products", "Products in each state.", "state", found.states)
        yield _gauge("holds", "Runs that wait for a person.", found.states["held"])
        yield _gauge("oldest_hold_seconds", "Age of the oldest held run.", found.oldest_hold)
        yield _gauge("pending_approvals", "Decisions that await a second person.", found.approvals)
        meaning = "From the scheduled time to publication, over the last 24 hours."
        yield _gauges("publication_delay_seconds", meaning, "statistic", found.delays)
        yield _gauge("overdue_seconds", "Since the scheduled time of the oldest open run.", found.overdue)
        yield _gauge("outbox_unsent", "Files and notices that have not left yet.", found.unsent)
        yield from self._queues()

    def _queues(self) -> Iterator[GaugeMetricFamily]:
        waiting = waiting_messages(self.workspace)
        yield _gauge("broker_up", "1 if the broker answers.", waiting is not None)
        if waiting is None:
            return
        depths, ages = dict.fromkeys(QUEUES, 0.0), dict.fromkeys(QUEUES, 0.0)
        for (queue, _), (count, sent_at) in waiting.items():
            depths[queue] += count
            ages[queue] = max(ages[queue], time.time() - sent_at if sent_at else 0)
        yield _gauges("queue_depth", "Messages that wait in each queue.", "queue", depths)
        yield _gauges("queue_oldest_seconds", "Age of each queue's oldest message.", "queue", ages)
