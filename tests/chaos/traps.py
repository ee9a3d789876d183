"""Traps stop one process at a chosen point of a task, so that a fault strikes exactly there.

They are files in a folder, which hooks/sitecustomize.py looks at from within each process.
"""

import json
from dataclasses import dataclass

STEP_POINTS = (
    "received",  # the message is taken, and the step is not claimed yet
    "claimed",
    "worked",  # the result is in memory only
    "uncommitted",  # it is written, and the transaction holds its locks
    "committed",  # no message has left yet
    "unacknowledged",  # the next message has left, and this one is still the worker's
)
ERRAND_POINTS = (
    ("deliver", "moving"),  # a published file or a notice is about to take its name
    ("deliver", "uploading"),  # the same, at a destination
    ("collect", "moving"),  # a file of the inbox is stored, and not yet moved away
    ("tick", "sending"),  # a run is committed, and its message has not left
)


@dataclass(frozen=True)
class Caught:
    pid: int
    part: str
    run: int | None


class Traps:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()

    def set(self, task, point):
        (self.folder / "sprung").unlink(missing_ok=True)
        (self.folder / f"{task}-{point}").touch()

    def caught(self):
        try:
            return Caught(**json.loads((self.folder / "sprung").read_text()))
        except (FileNotFoundError, json.JSONDecodeError):
            return None

    def release(self, caught, order=""):
        """With the order "fail", what the process was about to do fails as on a full disk."""
        draft = self.folder / "order"
        draft.write_text(order)
        draft.rename(self.folder / f"release-{caught.pid}")

    def has_ended_its_task(self, caught):
        return not (self.folder / f"caught-{caught.pid}").exists()

    def forget_life(self):
        for mark in self.folder.glob("alive-*"):
            mark.unlink()

    def alive(self):
        """The workers that have begun a task, and the Beats that have sent a tick, since `forget_life`."""
        return {mark.name.removeprefix("alive-") for mark in self.folder.glob("alive-*")}
