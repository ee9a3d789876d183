"""Reading data files: against `pandas.read_csv`, and at ten times the usual size. All data is simulated.

    python -m benchmarks.readers [--rows 2500000]

Each reading runs in a process of its own, so that its peak memory is its own; the best of three counts.
Exits 1 if a target is missed.

The time includes the kernel's, which is also shown by itself. A virtual machine that hands idle memory back to its host
pays for each page that it touches anew, so that part follows peak memory, and is spared a reading that is small.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import closemark

DAYS = 5000
MOST_TIMES_PANDAS = 5
MOST_GROWTH = 15
"""Of time and of memory, for ten times the rows."""


def write(path: Path, rows: int) -> None:
    rng = np.random.default_rng(1)
    names = pa.array([f"S{number:05}" for number in range(rows // DAYS)])
    dates = np.repeat(np.busday_offset(np.datetime64("2005-01-03"), np.arange(DAYS)), len(names))
    ids = names.take(np.tile(np.arange(len(names)), DAYS))
    values = rng.uniform(10, 500, len(ids))
    if path.name.startswith("prices"):
        columns = {"id": ids, "close": values.round(4), "volume": rng.integers(1, 10**7, len(ids))}
    else:
        flows = pa.array((values * 100).round(2), mask=rng.random(len(ids)) > 0.02)
        columns = {"account": ids, "value": (values * 10**4).round(2), "flow": flows, "fee": flows}
    table = pa.table({"date": dates} | columns)
    if path.suffix == ".parquet":
        pyarrow.parquet.write_table(table, path)
    else:
        pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none"))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(read: Callable[[Path], Any], path: Path) -> tuple[float, float, float]:
    """CPU seconds, megabytes on top of the imports, and the kernel's part of the seconds."""
    before, start, kernel = peak_megabytes(), time.process_time(), os.times().system
    read(path)
    return time.process_time() - start, peak_megabytes() - before, os.times().system - kernel


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_500_000)
    rows = parser.parse_args().rows
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        apart(write, path, rows)
        theirs, ours = (
            min(apart(measure, read, path) for _ in range(3))[0] for read in (pd.read_csv, closemark.read_data)
        )
        print(f"prices.csv, {rows:,} rows: {ours:.2f} s; pandas.read_csv {theirs:.2f} s; {ours / theirs:.1f} times")
        met &= ours <= MOST_TIMES_PANDAS * theirs
        for name in ("valuations.csv", "valuations.parquet"):
            path, costs = Path(folder, name), []
            for size in (rows, 10 * rows):
                apart(write, path, size)
                seconds, megabytes, kernel = min(apart(measure, closemark.read_data, path) for _ in range(3))
                costs.append((seconds, megabytes))
                print(f"{name}, {size:,} rows: {seconds:.2f} s ({kernel:.2f} s in the kernel), {megabytes:,.0f} MB")
            growth = np.divide(costs[1], costs[0])
            print(f"{name}, ten times the rows: {growth[0]:.1f} times the time, {growth[1]:.1f} times the memory")
            met &= bool(growth.max() <= MOST_GROWTH)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
