"""Following runs until each has ended, or needs a person."""

import time
from collections.abc import Mapping

from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError
from desk.cli.status import finding_lines
from desk.terminal import note, say
from models.database import in_chunks
from models.outbox import OutboxItem
from models.products import product_named
from models.runs import ENDED, PAUSED, Run, RunStep, read_findings
from models.workspace import Workspace
from tasks.broker import waiting_messages
from tasks.outbound.outbox import WORKSPACE_FILES
from tasks.runs.dependencies import stopped_below

HELD, FAILED = 3, 1
PATIENCE = 15
"""Seconds to wait for a broker that may be starting, and at the end for the files."""
MOST_WITH_STEPS = 20


def follow(workspace: Workspace, runs: Mapping[str, int]) -> int:
    """Print each step and outcome. Returns the exit status."""
    left, outcomes = set(runs.values()), set[str]()
    shown: set[int | None] = set()
    broker_seen = started = time.monotonic()
    while True:
        with workspace.database.reading() as session:
            settled = _settled(session, sorted(left))
            if len(runs) <= MOST_WITH_STEPS:
                _say_steps(session, left, shown)
        for run, outcome in settled:
            left.remove(run.number)
            outcomes.add(outcome)
            count = f"[{len(runs) - len(left)}/{len(runs)}] " if len(runs) > 1 else ""
            say(f"{count}{run.product}: {outcome}: {run.summary}")
            for line in finding_lines(run.product, read_findings(run.findings)) if outcome == "held" else ():
                say(line)
        if not left:
            _await_files(workspace, list(runs))
            return FAILED if "failed" in outcomes else HELD if "held" in outcomes else 0
        if waiting_messages(workspace) is not None:
            broker_seen = time.monotonic()
        elif time.monotonic() - broker_seen > PATIENCE:
            raise ClosemarkError("The service is not running. The runs stay queued until it is: `closemark up`.")
        time.sleep(0.1 if time.monotonic() - started < 5 and len(left) < 100 else 0.5)


def _settled(session: Session, numbers: list[int]) -> list[tuple[Run, str]]:
    query = select(Run).where(col(Run.state).in_((*ENDED, *PAUSED)))
    settled = []
    for run in (run for chunk in in_chunks(numbers) for run in session.exec(query.where(col(Run.id).in_(chunk))).all()):
        outcome = _outcome(session, run)
        settled += [(run, outcome)] if outcome else []
    return settled


def _outcome(session: Session, run: Run) -> str | None:
    """None while it is worth waiting. The run may also serve the schedule, which can want later days."""
    stops = [finding for finding in read_findings(run.findings) if finding.outcome != "warn"]
    if run.state in PAUSED and stops and all(finding.kind == "no_data" for finding in stops):
        later = run.through and not run.to_the_end and all(one.date and one.date > run.through for one in stops)
        if product_named(session, run.product).publication and (later or (run.to_the_end and run.state == "waiting")):
            return "unchanged"
    return run.state if run.state != "waiting" else stopped_below(session, run.product)


def _say_steps(session: Session, numbers: set[int], shown: set[int | None]) -> None:
    query = select(RunStep, Run).join(Run).where(col(RunStep.run).in_(numbers)).order_by(col(RunStep.id))
    first_look = not shown  # at which a run that was open already has earlier rounds, of no interest now
    for step, run in session.exec(query):
        if step.id not in shown and (step.round == run.round or not first_look):
            note(f"  {step.step:<9} {run.product}: {step.summary}")
        shown.add(step.id)


def _await_files(workspace: Workspace, products: list[str]) -> None:
    """So that a script can read published/ as soon as the command returns."""
    query = select(OutboxItem.product).where(OutboxItem.channel == WORKSPACE_FILES, col(OutboxItem.due_at).is_not(None))
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with workspace.database.reading() as session:
            if not set(session.exec(query)) & set(products):
                return
        time.sleep(0.05)
    note("The files under published/ are still being written.")
