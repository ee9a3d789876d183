"""The five Celery tasks. Celery delivers at least once, so each claims its step, and stores its work only once."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from celery import Task, shared_task
from sqlalchemy import Connection
from sqlmodel import Session

from closemark.errors import ClosemarkError
from models.counters import latest_numbers
from models.database import make_durable, now
from models.products import product_named
from models.rows import find_row
from models.runs import ACTIVE, STEPS, Run, add_step, change_run, open_run, store_draft
from models.workspace import Workspace
from tasks.leases import lease_kept
from tasks.pipeline.claims import claim_step, stands_as_claimed
from tasks.pipeline.steps import calculate, check, compare, fetch, publish
from tasks.runs.dispatch import start_chain
from tasks.runs.drafts import Superseded
from tasks.runs.transaction import Finish, NextStep, RunTransaction

WORK: dict[str, Callable[[Workspace, Run], Finish]] = {
    "fetch": fetch.fetch,
    "check": check.check,
    "calculate": calculate.calculate,
    "compare": compare.compare,
    "publish": publish.publish,
}
Outcome = tuple[str, bool]
"""What happened, and whether the chain goes on."""
_MOVED_ON = "nothing to do: the run has moved on", False


def _task(step: str) -> Task:
    @shared_task(name=f"closemark.{step}", bind=True)
    def run_step(task: Task, run: int) -> str:
        summary, goes_on = perform(task.app.workspace, run, step, task.request.id, retried=task.request.retries > 0)
        if not goes_on:
            task.request.chain = None
        return summary

    return run_step


TASKS = [_task(step) for step in STEPS]


def perform(workspace: Workspace, number: int, step: str, task_id: str, *, retried: bool) -> Outcome:
    """Do one step if it is to be done."""
    run = claim_step(workspace, number, step, retried=retried)
    if run is None:
        with workspace.database.connected() as connection:
            other = find_row(connection, Run, number)
        done = other is not None and other.state in ACTIVE and STEPS.index(other.step) > STEPS.index(step)
        return f"nothing to do: run {number} is {other.state if other else 'unknown'}", done
    attempt = _Attempt(workspace, run, task_id, now())
    try:
        if run.attempts >= workspace.settings.max_attempts:
            return attempt.store(lambda transaction: transaction.fail(given_up(run, "its process died")))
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

    def store(self, finish: Finish) -> Outcome:
        if isinstance(finish, NextStep):
            return self._hand_on(finish)
        return self.workspace.database.transact(partial(self._finish, finish), durable=self.claimed.step == "publish")

    def _hand_on(self, finish: NextStep) -> Outcome:
        with self.workspace.database.changing(durable=False) as connection:
            run = find_row(connection, Run, self.claimed.number, lock=True)
            if run is None or not stands_as_claimed(run, self.claimed):
                return _MOVED_ON
            change_run(connection, run.number, finish.changes(self.workspace, run))
            if finish.draft:
                store_draft(connection, run.number, finish.draft)
            self._record(connection, finish.summary, run.findings, finish.columns.get("findings", run.findings))
        return finish.summary, True

    def _finish(self, finish: Finish, session: Session) -> Outcome:
        claimed = self.claimed
        if claimed.step == "fetch":
            latest_numbers(session, wait=True)  # locks go in one order everywhere: counters, product, run
        product = product_named(session, claimed.product, lock=True)
        run = open_run(session, claimed.product)
        if run is None or not stands_as_claimed(run, claimed):
            return _MOVED_ON
        earlier = run.findings
        summary = finish(RunTransaction(session, self.workspace, product, run))
        self._record(session.connection(), summary, earlier, run.findings)
        goes_on = run.state == "running" and run.round == claimed.round and run.step != claimed.step
        if not goes_on and claimed.step != "publish":
            make_durable(session)  # it may have raised a notice, which cannot be taken back
        return summary, goes_on

    def _record(self, connection: Connection, summary: str, earlier: list[Any], findings: list[Any]) -> None:
        step = {"run": self.claimed.number, "round": self.claimed.round, "step": self.claimed.step}
        step |= {"task_id": self.task_id, "started_at": self.started_at, "ended_at": now(), "summary": summary}
        add_step(connection, step | {"findings": findings if findings != earlier else []})
