"""Make tests/stored/first-edition.zip. Run it in a checkout of the first release, whose rules must publish it.

Each product holds A and B, worth 100 on Friday 2024-03-08. A pays 0.40 dated Saturday, splits two for one on Monday,
and then closes at 49.80. The first edition paid the dividend on the new shares, and gave 100.20 where 100.00 is right.
"""

import sys
import tempfile
from pathlib import Path

from tests.harness.baskets import basket, prices
from tests.harness.in_process import work_off
from tests.harness.service import Desk

DAYS = ["2024-03-07", "2024-03-08", "2024-03-11", "2024-03-12"]
HELD = {"components": ["X_A", "X_B"], "base_date": DAYS[0]}
DIVISOR = f"""
id = "DIVISOR"
method = "divisor"
currency = "USD"
base_date = {DAYS[0]}
base_level = 100
variants = ["price", "gross"]
selection.universe = ["X_A", "X_B"]
weighting.scheme = "equal"
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        desk = Desk(Path(scratch, "workspace"))
        definitions = [
            basket("BASKET", **HELD),
            basket("NEVER", tables='[corrections]\npolicy = "never"', **HELD),
            basket("ABOVE", components=["BASKET"], base_date=DAYS[0]),
            basket("UNTOUCHED", components=["X_B"], base_date=DAYS[0]),
            DIVISOR,
        ]
        desk.apply(*definitions, options=["--author=operator"])
        actions = "date,id,type,ratio,amount\n2024-03-09,X_A,dividend,,0.4\n2024-03-11,X_A,split,2,\n"
        closes = prices("X", [100, 100, 49.8, 49.8], days=DAYS)
        desk("load", desk.write("prices.csv", closes), desk.write("actions.csv", actions), "--author=operator")
        for day in DAYS[1:]:
            desk("run", "--all", f"--through={day}", "--author=operator")
            work_off(desk)
        desk("verify")
        desk("backup", sys.argv[1])


if __name__ == "__main__":
    main()
