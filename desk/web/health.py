"""/healthz, and metrics for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily

from desk.web.access import AnyRole, entrance
from tasks.scoped.caller_view import CallerView

router = APIRouter(tags=["Monitoring"])


@router.get("/healthz")
def health(request: Request) -> dict[str, str]:
    """200 while the desk reaches its database, else 503. `service` is `stalled` if no tick was worked on lately."""
    return {"status": "ok", "service": "working" if entrance(request).service_is_working() else "stalled"}


@router.get("/metrics", response_class=Response)
def metrics(view: AnyRole) -> Response:
    """Queue depth, publication delay and holds, in the text format of Prometheus."""
    return Response(generate_latest(_Gauges(view)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"closemark_{name}", meaning, value)


def _gauges(name: str, meaning: str, label: str, values: dict[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"closemark_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


@dataclass(frozen=True)
class _Gauges:
    view: CallerView

    def collect(self) -> Iterator[GaugeMetricFamily]:
        found = self.view.vitals()
        yield _gauge("service_working", "1 if a tick has lately gone through Beat, broker and worker.", found.working)
        yield _gauges("products", "Products in each state.", "state", found.states)
        yield _gauge("holds", "Runs that wait for a person.", found.states["held"])
        yield _gauge("oldest_hold_seconds", "Age of the oldest held run.", found.oldest_hold)
        yield _gauge("pending_approvals", "Decisions that await a second person.", found.approvals)
        meaning = "From the scheduled time to publication, over the last 24 hours."
        yield _gauges("publication_delay_seconds", meaning, "statistic", found.delays)
        yield _gauge("overdue_seconds", "Since the scheduled time of the oldest open run.", found.overdue)
        yield _gauge("outbox_unsent", "Files and notices that have not left yet.", found.unsent)
        yield _gauge("broker_up", "1 if the broker answers.", found.backlog is not None)
        if backlog := found.backlog:
            yield _gauges("queue_depth", "Messages that wait in each queue.", "queue", backlog.depths)
            yield _gauges("queue_oldest_seconds", "Age of each queue's oldest message.", "queue", backlog.ages)
