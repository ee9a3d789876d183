"""The five Celery tasks. Celery delivers at least once, so each claims its step, and stores its work only once."""

import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from celery import Task, shared_task
from sqlalchemy import bindparam, case, insert, update
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session, col

from closemark.errors import ClosemarkError
from models.counters import latest_numbers
from models.database import make_durable, now
from models.products import product_named
from models.runs import ACTIVE, STEPS, Run, RunStep, open_run
from models.workspace import Workspace
from tasks.dispatch import start_chain
from tasks.drafts import Superseded
from tasks.outcomes import Finish, Turn
from tasks.steps import calculate, check, compare, fetch, publish

WORK: dict[str, Callable[[Workspace, Run], Finish]] = {
    "fetch": fetch.fetch,
    "check": check.check,
    "calculate": calculate.calculate,
    "compare": compare.compare,
    "publish": publish.publish,
}
log = logging.getLogger(__name__)


def _task(step: str) -> Task:
    @shared_task(name=f"closemark.{step}", bind=True)
    def run_step(task: Task, run: int) -> str:
        summary, goes_on = perform(task.app.workspace, run, step, task.request.id, retried=task.request.retries > 0)
        if not goes_on:
            task.request.chain = None
        return summary

    return run_step


TASKS = [_task(step) for step in STEPS]


def perform(workspace: Workspace, number: int, step: str, task_id: str, *, retried: bool) -> tuple[str, bool]:
    """Do one step if it is to be done. Returns what happened, and whether the chain goes on."""
    run, started = _claim(workspace, number, step, retried), now()
    if run is None:
        with workspace.database.reading() as session:
            other = session.get(Run, number)
        done = other is not None and other.state in ACTIVE and STEPS.index(other.step) > STEPS.index(step)
        return f"nothing to do: run {number} is {other.state if other else 'unknown'}", done

    def store(finish: Finish) -> tuple[str, bool]:
        return workspace.database.transact(
            lambda session: _finish(session, workspace, run, finish, task_id, started), durable=step == "publish"
        )

    try:
        if run.attempts >= workspace.settings.max_attempts:
            return store(lambda turn: turn.fail(given_up(run, "its process died")))
        with _lease_kept(workspace, run):
            return store(WORK[step](workspace, run))
    except Superseded:
        return "nothing to do: the run has moved on", False
    except ClosemarkError as error:
        reason = str(error)
        return store(lambda turn: turn.fail(reason))
    except Exception as error:
        fault = f"{type(error).__name__}: {str(error).splitlines()[0] if str(error) else 'no message'}"
        store(lambda turn: crashed(turn, fault))  # if the database is away this fails too, and the sweep takes over
        raise


def given_up(run: Run, fault: str) -> str:
    return f"The step {run.step} crashed {run.attempts} times; the last time, {fault}. The worker's log has more."


def crashed(turn: Turn, fault: str) -> str:
    """Count a crash, and try again or give up."""
    turn.run.attempts += 1
    if turn.run.attempts >= turn.workspace.settings.max_attempts:
        return turn.fail(given_up(turn.run, fault))
    start_chain(turn.session, turn.workspace, turn.run)
    return f"crashed, and is tried again: {fault}"


def _lease_end(workspace: Workspace) -> datetime:
    return now() + timedelta(seconds=workspace.settings.lease_seconds)


_CLAIMED = col(Run.claim).is_not(None)
# Built once: five steps a run, each with a claim, spend more time in building statements than in running them.
_TAKE_OVER = (
    update(Run)
    .where(col(Run.id) == bindparam("number"), col(Run.step) == bindparam("own_step"), col(Run.state).in_(ACTIVE))
    .values(
        state="running",
        claim=bindparam("new_claim"),
        lease_until=bindparam("lease_end"),
        attempts=Run.attempts + case((_CLAIMED, 1), else_=0),
    )
    .returning(*Run.__table__.columns)  # type: ignore[attr-defined]
)
_CLAIM = _TAKE_OVER.where(~_CLAIMED)
_RECORD = insert(RunStep)


def _claim(workspace: Workspace, number: int, step: str, retried: bool) -> Run | None:
    """Celery retries a task only when its process has died, so a retry takes over the claim, and counts a crash."""
    given = {"number": number, "own_step": step, "new_claim": secrets.token_hex(8), "lease_end": _lease_end(workspace)}
    with workspace.database.writing(durable=False) as session:
        row = session.connection().execute(_TAKE_OVER if retried else _CLAIM, given).first()
    return Run(**row._mapping) if row else None


@contextmanager
def _lease_kept(workspace: Workspace, run: Run) -> Iterator[None]:
    """A long step renews its lease, so that a short lease can tell a dead worker from a busy one."""
    if (claims := workspace.database.caches.get(key := f"claims of {os.getpid()}")) is None:
        claims = workspace.database.caches[key] = {}
        threading.Thread(target=_renew_leases, args=(workspace, claims), daemon=True).start()
    claims[run.claim] = run.id
    try:
        yield
    finally:
        del claims[run.claim]


def _renew_leases(workspace: Workspace, claims: dict[str, int]) -> None:
    """One thread for each process, since starting one for each step costs as much as a short step."""
    while True:
        time.sleep(workspace.settings.lease_seconds / 4)
        for claim, number in claims.copy().items():
            own = update(Run).where(col(Run.id) == number, col(Run.claim) == claim)
            with suppress(DBAPIError), workspace.database.writing(durable=False) as session:
                session.connection().execute(own.values(lease_until=_lease_end(workspace)))


def _finish(
    session: Session, workspace: Workspace, claimed: Run, finish: Finish, task_id: str, started: datetime
) -> tuple[str, bool]:
    if claimed.step == "fetch":
        latest_numbers(session, wait=True)  # locks go in one order everywhere: counters, product, run
    product = product_named(session, claimed.product, lock=True)
    run = open_run(session, claimed.product)
    if run is None or not _stands_as_claimed(run, claimed):
        return "nothing to do: the run has moved on", False
    earlier = run.findings
    summary = finish(Turn(session, workspace, product, run))
    record = {"run": run.number, "round": claimed.round, "step": claimed.step, "task_id": task_id, "summary": summary}
    record |= {"started_at": started, "ended_at": now(), "findings": run.findings if run.findings != earlier else []}
    session.connection().execute(_RECORD, record)
    goes_on = run.state == "running" and run.round == claimed.round and run.step != claimed.step
    if not goes_on and claimed.step != "publish":
        make_durable(session)  # it may have raised a notice, which cannot be taken back
    return summary, goes_on


def _stands_as_claimed(run: Run, claimed: Run) -> bool:
    """The pin counts too: a database that crashes may forget a round's first steps, which are then done on new data."""
    names = ("id", "round", "step", "pin")
    return run.state in ACTIVE and all(getattr(run, name) == getattr(claimed, name) for name in names)
