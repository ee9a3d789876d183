"""The five Celery tasks, and how each tells Flower what became of its run."""

from typing import Any

from celery import Task, shared_task
from celery.worker.request import Request

from models.runs import PAUSED, STEPS
from tasks.pipeline import chain


class RunFailed(Exception):
    """A step failed its run. That is on record by then, so the task is not tried again."""


class StepRequest(Request):
    """Reports a step that paused its run as HELD or WAITING, where Celery would say SUCCESS.

    The worker's main process sends a task's events, and sees only the `repr` of its result. That of a pause begins with
    the run's state: see `RunTransaction.pause`.
    """

    def send_event(self, type: str, **fields: Any) -> None:
        if type == "task-succeeded" and (state := str(fields.get("result"))[1:].partition(":")[0]) in PAUSED:
            type = f"task-{state}"
        elif type == "task-failed":
            fields["result"] = fields.get("exception")  # so that the list of tasks shows the reason
        super().send_event(type, **fields)


def _task(step: str) -> Task:
    @shared_task(name=f"closemark.{step}", bind=True, throws=(RunFailed,), Request=StepRequest)
    def run_step(task: Task, run: int) -> str:
        outcome = chain.perform(task.app.workspace, run, step, task.request.id, retried=task.request.retries > 0)
        if not outcome.goes_on:
            task.request.chain = None
        if outcome.state == "failed":
            raise RunFailed(outcome.summary.removeprefix("failed: "))
        return outcome.summary

    return run_step


TASKS = [_task(step) for step in STEPS]
