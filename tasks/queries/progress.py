"""Which runs are no longer worth waiting for."""

from collections.abc import Sequence

from sqlmodel import Session

from closemark.publishing.clock import BEFORE_CLOSE
from models.products import product_named
from models.run_queries import ended_or_paused
from models.runs import PAUSED, Run, read_findings
from tasks.runs.dependencies import stopped_dependency


def settled_runs(session: Session, numbers: Sequence[int]) -> list[tuple[Run, str]]:
    """The runs that have ended or need a person, each with its outcome: published, unchanged, held or failed.

    One that waits for its exchange to close may do so for hours, and has the outcome waiting.
    """
    return [(run, outcome) for run in ended_or_paused(session, numbers) if (outcome := _outcome(session, run))]


def _outcome(session: Session, run: Run) -> str | None:
    """None while the run is worth waiting for. It may also serve the schedule, and lack data only for later days."""
    stops = [finding for finding in read_findings(run.findings) if finding.outcome != "warn"]
    if run.state in PAUSED and stops and all(finding.kind in ("no_data", BEFORE_CLOSE) for finding in stops):
        later = run.through and not run.to_the_end and all(one.date and one.date > run.through for one in stops)
        if product_named(session, run.product).publication and (later or (run.to_the_end and run.state == "waiting")):
            return "unchanged"
        if all(finding.kind == BEFORE_CLOSE for finding in stops):
            return "waiting"
    return run.state if run.state != "waiting" else stopped_dependency(session, run.product)
