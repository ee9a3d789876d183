"""Doing one step of a run. Celery delivers at least once, so a step is claimed first, and its work is stored once."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlmodel import Session

from closemark.errors import ClosemarkError
from models.counters import latest_numbers
from models.database import make_durable, now
from models.rows import find_row
from models.runs import ACTIVE, STEPS, Run, add_step
from models.workspace import Workspace
from tasks.leases import lease_kept
from tasks.pipeline.steps import calculate, check, compare, fetch, publish
from tasks.runs.claims import claim_step
from tasks.runs.dispatch import start_chain
from tasks.runs.transaction import Finish, RunTransaction, Superseded

WORK: dict[str, Callable[[Workspace, Run], Finish]] = {
    "fetch": fetch.fetch,
    "check": check.check,
    "calculate": calculate.calculate,
    "compare": compare.compare,
    "publish": publish.publish,
}


@dataclass(frozen=True)
class StepOutcome:
    summary: str
    """What happened, in words."""
    goes_on: bool = False
    """Whether the rest of the chain is to run."""
    state: str = ""
    """The state in which the step left its run; empty where the step had nothing to do."""


_MOVED_ON = StepOutcome("nothing to do: the run has moved on")


def perform(workspace: Workspace, number: int, step: str, task_id: str, *, retried: bool) -> StepOutcome:
    """Do a step of the run with this number, unless it is done, under way in another process, or no longer wanted."""
    run = claim_step(workspace, number, step, retried=retried)
    if run is None:
        with workspace.database.connected() as connection:
            other = find_row(connection, Run, number)
        done = other is not None and other.state in ACTIVE and STEPS.index(other.step) > STEPS.index(step)
        return StepOutcome(f"nothing to do: run {number} is {other.state if other else 'unknown'}", goes_on=done)
    attempt = _Attempt(workspace, run, task_id, now())
    try:
        if run.attempts >= workspace.settings.max_attempts:
            return attempt.store(partial(RunTransaction.fail, reason=given_up(run, "its process died")))
        with lease_kept(workspace, run):
            return attempt.store(WORK[step](workspace, run))
    except Superseded:
        return _MOVED_ON
    except ClosemarkError as error:
        return attempt.store(partial(RunTransaction.fail, reason=str(error)))
    except Exception as error:
        fault = f"{type(error).__name__}: {str(error).splitlines()[0] if str(error) else 'no message'}"
        attempt.store(partial(crashed, fault=fault))  # if the database is away this fails too, and the sweep takes over
        raise


def given_up(run: Run, fault: str) -> str:
    return f"The step {run.step} crashed {run.attempts} times; the last time, {fault}. The worker's log has more."


def crashed(transaction: RunTransaction, fault: str) -> str:
    """Count a crash, and try again or give up."""
    transaction.run.attempts += 1
    if transaction.run.attempts >= transaction.workspace.settings.max_attempts:
        return transaction.fail(given_up(transaction.run, fault))
    start_chain(transaction.session, transaction.workspace, transaction.run)
    return f"crashed, and is tried again: {fault}"


@dataclass(frozen=True)
class _Attempt:
    """One process's try at a step. Its work is stored only if the run still stands as it was claimed."""

    workspace: Workspace
    claimed: Run
    task_id: str
    started_at: datetime

    def store(self, finish: Finish) -> StepOutcome:
        try:
            return self.workspace.database.transact(
                partial(self._store, finish), durable=self.claimed.step == "publish"
            )
        except Superseded:
            return _MOVED_ON

    def _store(self, finish: Finish, session: Session) -> StepOutcome:
        claimed, transaction = self.claimed, RunTransaction(session, self.workspace, self.claimed)
        if claimed.step == "fetch":
            latest_numbers(session, wait=True)  # locks go in one order everywhere: counters, product, run
        summary = finish(transaction)
        if (columns := transaction.handed_on) is not None:
            outcome, findings = StepOutcome(summary, True, "running"), columns.get("findings", claimed.findings)
        else:
            outcome, findings = StepOutcome(summary, False, transaction.run.state), transaction.run.findings
            if claimed.step != "publish":
                make_durable(session)  # it may have raised a notice, which cannot be taken back
        record = {"run": claimed.number, "round": claimed.round, "step": claimed.step, "task_id": self.task_id}
        record |= {"started_at": self.started_at, "ended_at": now(), "summary": summary}
        add_step(session.connection(), record | {"findings": findings if findings != claimed.findings else []})
        return outcome
