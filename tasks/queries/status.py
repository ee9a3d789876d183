"""Where each product stands, for the command line and the desk."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from sqlmodel import Session

from closemark.results.findings import Finding
from models.counters import TICK, last_pulse
from models.database import now
from models.run_queries import products_with_last_run
from models.runs import read_findings, stored_findings
from models.settings import Settings

URGENCY = ("failed", "held", "late", "waiting", "running", "queued", "new", "published")
"""The states, those that need a person first."""
RETIRED = "retired"
"""The state of a product that was removed. It has a status only when it is asked for by its id."""


@dataclass(frozen=True)
class Status:
    id: str
    name: str
    method: str
    state: str
    last_day: date | None
    last_figure: str
    last_change: float | None
    publication: int
    next_due_at: datetime | None
    run: int | None
    summary: str
    waits_for: Sequence[str]
    findings: Sequence[Finding]
    """What stops its open run, or else the warnings of its last."""

    def as_json(self) -> dict[str, Any]:
        findings = [
            {**stored, "commands": [remedy.command(self.id) for remedy in finding.remedies]}
            for finding, stored in zip(self.findings, stored_findings(self.findings), strict=True)
        ]
        return {
            "id": self.id,
            "name": self.name,
            "method": self.method,
            "state": self.state,
            "last_day": self.last_day and self.last_day.isoformat(),
            "level": self.last_figure or None,
            "change": self.last_change,
            "publication": self.publication,
            "run": self.run,
            "next_due": self.next_due_at and self.next_due_at.isoformat(),
            "summary": self.summary,
            "waits_for": list(self.waits_for),
            "findings": findings,
        }


def statuses(session: Session, names: Sequence[str] = ()) -> list[Status]:
    """The status of all products, or of those named; by urgency, then by id."""
    found = []
    for product, state, step, late, summary, waits_for, findings in products_with_last_run(session, names):
        active = state in ("queued", "running")
        shown = {None: "new", "unchanged": "published"}.get(state, state)
        if product.retired_at:
            shown, late, summary, findings = RETIRED, False, f"since {product.retired_at:%Y-%m-%d}", []
        found.append(
            Status(
                product.id,
                product.name,
                product.method,
                "late" if late and shown in ("queued", "running", "waiting") else shown,
                product.last_day,
                product.last_figure,
                product.last_change,
                product.publication,
                product.next_due_at,
                product.last_run,
                f"at the step {step}" if active else summary or "",
                waits_for or [],
                [] if active else read_findings(findings or []),
            )
        )
    return sorted(found, key=lambda status: ((*URGENCY, RETIRED).index(status.state), status.id))


def service_is_working(session: Session, settings: Settings) -> bool:
    """Whether a tick has lately gone from Beat through the broker and a worker into the database."""
    last = last_pulse(session, TICK)
    return last is not None and now() - last < timedelta(seconds=max(60, 5 * settings.tick_seconds))
