"""Which fault strikes where. It follows from the seed alone."""

import random
from dataclasses import dataclass

from models.runs import STEPS
from tests.chaos.traps import ERRAND_POINTS, STEP_POINTS

KILLS = ("kill-process", "kill-worker", "kill-beat")
OPENING = 27
WEIGHTS = {
    "kill-process": 8,
    "kill-worker": 2,
    "kill-beat": 1,
    "restart-redis": 2,
    "restart-postgresql": 3,
    "deliver-twice": 3,
    "overtake": 3,
    "freeze": 2,
    "fail-write": 1,
}


@dataclass(frozen=True)
class Fault:
    kind: str
    task: str
    point: str
    then_settle: bool = False
    """Whether all must come right before more data arrives, which could hide a lost wake-up."""

    def __str__(self):
        return f"{self.kind} at {self.task}/{self.point}"


def plan(count, seed, database):
    """The `OPENING` holds each kill at each step, and each other fault. The rest are drawn by weight."""
    chance = random.Random(seed)
    weights = {kind: n for kind, n in WEIGHTS.items() if database == "postgresql" or kind != "restart-postgresql"}
    opening = [(kind, step, chance.choice(STEP_POINTS)) for kind in KILLS for step in STEPS]
    opening += [("kill-process", *place) for place in ERRAND_POINTS]
    opening += [(kind, *_place(kind, chance)) for kind in weights if kind not in (*KILLS, "fail-write")]
    opening += [("fail-write", "deliver", point) for point in ("moving", "uploading")]
    chance.shuffle(opening)
    drawn = [(kind, *_place(kind, chance)) for kind in chance.choices(list(weights), list(weights.values()), k=count)]
    faults = [Fault(*fault, then_settle=chance.random() < 0.25) for fault in opening + drawn]
    # First of all the fault that the compare-and-set is there for, so that even the shortest round depends on it.
    return [Fault("freeze", "publish", "worked", then_settle=True), *faults][:count]


def _place(kind, chance):
    if kind == "fail-write":
        return "deliver", chance.choice(("moving", "uploading"))
    if kind == "freeze":  # where it holds a claim and no lock
        return chance.choice(STEPS), chance.choice(("claimed", "worked"))
    if chance.random() < 0.15:
        return chance.choice(ERRAND_POINTS)
    return chance.choice(STEPS), chance.choice(STEP_POINTS)
