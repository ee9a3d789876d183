"""Strike a running service with faults, and check that it keeps its promises. See docs/faults.md."""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.chaos.rounds import play_round


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--usual-timing", action="store_true", help="the default lease and tick, not short ones")
    parser.add_argument("--break", dest="broken", choices=("compare-and-set",), help="show that a round can fail")
    options = parser.parse_args()
    for variable in [name for name in os.environ if name.startswith("CLOSEMARK_")]:
        del os.environ[variable]  # a round must never reach a developer's own database

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that its processes are ended then too
    folder, began, out = Path(tempfile.mkdtemp(prefix="closemark-chaos-")), time.monotonic(), sys.stdout
    print(f"The workspace and the logs are in {folder}. They are kept if the round fails.")

    def progress(line):
        print(f"{time.monotonic() - began:5.0f} s {line}", file=out, flush=True)

    report = play_round(folder, **vars(options), progress=progress)
    kinds = Counter(fault.kind for fault in report.struck)
    places = len({(fault.task, fault.point) for fault in report.struck})
    print(f"{len(report.struck)} faults at {places} points:", ", ".join(f"{n} {k}" for k, n in kinds.most_common()))
    print(", ".join(f"{count} {name}" for name, count in report.totals.items()))
    if waits := report.resumed_after:
        print(f"{len(waits)} workers stayed dead. Their runs resumed after {max(waits):.1f} s at worst.")
    if report.violations:
        sys.exit("\n".join(f"VIOLATION: {violation}" for violation in report.violations))
    print(f"No violation, in {time.monotonic() - began:.0f} s.")
    shutil.rmtree(folder)


main()
