"""Make tests/stored/second-edition.zip: the first edition's workspace after a link, a revert and a removal."""

import tempfile
from pathlib import Path

from tests.harness.baskets import prices
from tests.harness.in_process import InlineDesk

STORED = Path(__file__).resolve().parent.parent / "tests" / "stored"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        desk, signed = InlineDesk(Path(scratch, "workspace")), ("--author=operator", "--reason=To keep a record of it")
        desk("restore", STORED / "first-edition.zip")
        desk("remove", "UNTOUCHED", *signed)
        desk("run", "--all", signed[0])
        desk("decide", "BASKET", "decline-restatement", *signed)
        desk("decide", "DIVISOR", "approve-restatement", *signed)
        for closes in ([498], [54.78]):  # the second file repeats the first one's close of B
            desk("load", desk.write("prices.csv", prices("X", closes, days=["2024-03-13"])), signed[0])
        desk("revert", 3, *signed)
        desk("run", "--all", signed[0])
        desk("verify")
        desk("backup", STORED / "second-edition.zip")


if __name__ == "__main__":
    main()
