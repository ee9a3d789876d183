"""The stored workspaces: what is in them, and a copy to work on.

KID is restated (publication 2) and has a price that was set by decision. NEVER holds the same instruments, and its
history stands. PARENT is built on both, and follows KID's restatement.
"""

import shutil
from pathlib import Path

from tests.harness.baskets import DAYS, basket, prices
from tests.harness.service import Desk

STORED = sorted(path for path in (Path(__file__).parent.parent / "stored").glob("[0-9]*"))
LEVELS = {
    "KID": dict(zip(DAYS, ["100.00", "101.20", "102.00", "103.00"], strict=False)),
    "NEVER": dict(zip(DAYS, ["100.00", "101.00", "102.00", "103.00"], strict=False)),
    "PARENT": dict(zip(DAYS, ["100.00", "101.10", "102.00", "103.00"], strict=False)),
}


def fill(desk):
    never = basket("NEVER", tables='[corrections]\npolicy = "never"', components=["KID_A", "KID_B"])
    desk.apply(basket("KID"), never, basket("PARENT", components=["KID", "NEVER"]), options=["--author=operator"])
    steps = [[100, 102, 104], [100, 102.4, 104], [100, 102.4, 104, 10600]]
    for closes in steps:
        desk("load", desk.write("prices.csv", prices("KID", closes)), "--author=operator")
        if len(closes) == 4:
            terms = ["--id=KID_A", f"--date={DAYS[3]}", "--value=106", "--reason=It came in cents"]
            desk("decide", "*", "set-price", *terms, "--author=operator")
        desk("run", "--all", "--wait", "--author=operator")
    assert {name: desk.levels(name) for name in LEVELS} == LEVELS


def restored(home, database_url=None):
    """The latest stored workspace, with nothing running."""
    desk = Desk(home, database_url)
    desk("restore", STORED[-1] / "backup.zip")
    return desk


def copied(folder, home):
    home.mkdir()
    shutil.copy(folder / "closemark.db", home)
    return Desk(home)
