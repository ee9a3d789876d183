"""Following runs until each has ended, or needs a person."""

import time
from collections.abc import Mapping, Sequence

from closemark.errors import ClosemarkError
from closemark.publishing.clock import BEFORE_CLOSE
from closemark.publishing.future_dates import FUTURE_DATE
from desk.cli.status import finding_lines
from desk.terminal import note, say
from models.outbox import products_with_unsent
from models.run_queries import steps_with_runs
from models.runs import Run, RunStep, read_findings
from models.workspace import Workspace
from tasks.broker import waiting_messages
from tasks.outbound.outbox import WORKSPACE_FILES
from tasks.queries.progress import settled_runs

HELD, FAILED = 3, 1
PATIENCE = 15
"""Seconds to wait for a broker that may be starting, and at the end for the files."""
MOST_WITH_STEPS = 20
"""With more runs than this, only their outcomes are printed, and not each step."""
_DAYS_LEFT_OUT = ("no_data", BEFORE_CLOSE, FUTURE_DATE)
"""The findings that say why a run went less far than was asked. They are printed whatever its outcome."""


def follow(workspace: Workspace, runs: Mapping[str, int]) -> int:
    """Print each step and outcome. Returns the exit status."""
    left, outcomes = set(runs.values()), set[str]()
    shown: set[int | None] = set()
    broker_seen = started = time.monotonic()
    while True:
        with workspace.database.reading() as session:
            settled = settled_runs(session, sorted(left))
            if len(runs) <= MOST_WITH_STEPS:
                _say_steps(steps_with_runs(session, left), shown)
        for run, outcome in settled:
            left.remove(run.number)
            outcomes.add(outcome)
            count = f"[{len(runs) - len(left)}/{len(runs)}] " if len(runs) > 1 else ""
            say(f"{count}{run.product}: {outcome}: {run.summary}")
            findings = [one for one in read_findings(run.findings) if outcome == "held" or one.kind in _DAYS_LEFT_OUT]
            for line in finding_lines(run.product, findings):
                say(line)
        if not left:
            _await_files(workspace, list(runs))
            return FAILED if "failed" in outcomes else HELD if outcomes & {"held", "waiting"} else 0
        if waiting_messages(workspace) is not None:
            broker_seen = time.monotonic()
        elif time.monotonic() - broker_seen > PATIENCE:
            raise ClosemarkError("The service is not running. The runs stay queued until it is: `closemark up`.")
        time.sleep(0.1 if time.monotonic() - started < 5 and len(left) < 100 else 0.5)


def _say_steps(steps: Sequence[tuple[RunStep, Run]], shown: set[int | None]) -> None:
    first_look = not shown  # a run that was open already has steps of earlier rounds, which are of no interest now
    for step, run in steps:
        if step.id not in shown and (step.round == run.round or not first_look):
            note(f"  {step.step:<9} {run.product}: {step.summary}")
        shown.add(step.id)


def _await_files(workspace: Workspace, products: list[str]) -> None:
    """Wait for the products' files, so that a script can read published/ as soon as the command returns."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with workspace.database.reading() as session:
            if not products_with_unsent(session, WORKSPACE_FILES) & set(products):
                return
        time.sleep(0.05)
    note("The files under published/ are still being written.")
