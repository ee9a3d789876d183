"""Loaded by Python into each part that the harness starts, so that the product itself needs no test hooks.

It stops a process at a trap (see traps.py), makes one product kill its process, and breaks the product on request.
"""

import errno
import json
import os
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from celery import signals
from sqlalchemy import Engine, event
from sqlmodel import Session

from tasks.pipeline import chain
from tasks.pipeline.steps import publish
from tasks.runs import transaction

TRAPS = Path(os.environ["CHAOS_TRAPS"])
PART = os.environ["CHAOS_PART"]
CRASHER = os.environ["CHAOS_CRASHER"]
current = SimpleNamespace(task=None, run=None, product=None, committing=False)


def reach(point):
    """If a trap is set here, wait in it. The rename lets only one process in."""
    if current.task is None or current.product == CRASHER:
        return
    sprung = TRAPS / "sprung"
    try:
        (TRAPS / f"{current.task}-{point}").rename(sprung)
    except FileNotFoundError:
        return
    (TRAPS / f"caught-{os.getpid()}").touch()
    sprung.write_text(json.dumps({"pid": os.getpid(), "part": PART, "run": current.run}))
    release = TRAPS / f"release-{os.getpid()}"
    while not release.exists():
        time.sleep(0.01)
    order = release.read_text()
    release.unlink()
    if order == "fail":
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def show_life():
    (TRAPS / f"alive-{PART}").touch()


@signals.task_prerun.connect
def before_task(task, args, **_):
    current.task, current.committing = task.name.removeprefix("closemark."), False
    current.run = args[0] if current.task in chain.WORK else None
    current.product = (task.request.shadow or "").partition(" ")[2]
    show_life()
    reach("received")


@signals.task_postrun.connect
def after_task(**_):
    reach("unacknowledged")
    current.task = None
    (TRAPS / f"caught-{os.getpid()}").unlink(missing_ok=True)


@signals.before_task_publish.connect
def before_message(sender, **_):
    if sender == "closemark.fetch":
        reach("sending")


@signals.after_task_publish.connect
def after_message(sender, **_):
    if sender == "closemark.tick":
        show_life()


@event.listens_for(Engine, "commit")
def before_commit(connection):
    if connection.info.pop("holds a step", False):
        reach("uncommitted")
        current.committing = True


@event.listens_for(Session, "after_commit")
def after_commit(_):
    if current.committing:
        current.committing = False
        reach("committed")


def marked(add_step):
    def marking(connection, columns):
        add_step(connection, columns)
        connection.info["holds a step"] = True

    return marking


def before_rename(name, arguments):
    if name == "os.rename" and current.task and not str(arguments[0]).startswith(str(TRAPS)):
        reach("uploading" if "destination" in Path(arguments[0]).parts else "moving")


def with_traps(work):
    def trapped_work(workspace, run):
        if run.product == CRASHER and run.step == "calculate":
            os.kill(os.getpid(), signal.SIGKILL)
        reach("claimed")
        finish = work(workspace, run)
        reach("worked")
        return finish

    return trapped_work


def break_compare_and_set():
    """Both lines of the defence go: a process stores its work whatever has happened since it began."""
    guarded = publish.advance_head

    def advance_head(turn, previous, draft):
        return guarded(turn, turn.product.publication, draft)

    assert callable(transaction.stands_as_claimed)
    transaction.stands_as_claimed = lambda run, claimed: True
    publish.advance_head = advance_head


chain.WORK.update({step: with_traps(work) for step, work in chain.WORK.items()})
chain.add_step = marked(chain.add_step)
sys.addaudithook(before_rename)
if os.environ.get("CHAOS_BREAK") == "compare-and-set":
    break_compare_and_set()
