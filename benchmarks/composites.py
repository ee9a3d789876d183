"""A large simulated firm on a real `closemark up`, from its files to its reports: python -m benchmarks.composites"""

import argparse
import os
import platform
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from sqlmodel import select

from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar
from models.database import now
from models.incidents import Incident
from models.publications import Publication
from models.runs import open_runs
from tasks.composites.reports import stored_report
from tests.harness.service import Desk

COMPOSITES = [f"C{number:02}" for number in range(21)]
DAYS = Calendar.named("XNYS").days(to_day("2014-12-31"), to_day("2024-12-31"))
FIRM_KEYS = ("name", "definition", "compliance_statement", "trademark_notice", "lists_available", "fee_schedule")
FIRM_KEYS += ("policies.available", "policies.valuation_sources", "benchmarks.MARKET.description")
DEFINITION = """id = "{name}"
method = "composite"
currency = "USD"
inception = 2015-01-01
end_date = 2024-12-31
benchmark = "MARKET"
firm = "firm.toml"
schedule = {{ time = "09:00", timezone = "UTC" }}
"""


def write_definitions(desk: Desk) -> list[Path]:
    keys = [*FIRM_KEYS, *(f"composites.{name}.description" for name in COMPOSITES)]
    lines = ["verified_periods = []", *(f'{key} = "Simulated."' for key in keys)]
    desk.write("firm.toml", "\n".join([*lines, *(f"composites.{n}.creation_date = 2015-01-01" for n in COMPOSITES)]))
    return [desk.write(f"{name}.toml", DEFINITION.format(name=name)) for name in COMPOSITES]


def write_data(desk: Desk, count: int) -> Iterator[Path]:
    """A Parquet file of valuations for each year. An account has a flow about twice a year, and a fee each quarter."""
    random, names = np.random.default_rng(6), [f"A{number:05}" for number in range(count)]
    market = random.normal(0.0003, 0.007, len(DAYS))
    closes = zip(DAYS, 100 * np.cumprod(1 + market), strict=True)
    yield desk.write("prices.csv", "date,id,close\n" + "".join(f"{day},MARKET,{close:.4f}\n" for day, close in closes))
    rows = "".join(f"2014-12-01,{name},funded,{COMPOSITES[at % len(COMPOSITES)]}\n" for at, name in enumerate(names))
    yield desk.write("accounts.csv", f"date,account,event,composite\n{rows}")
    opening, years = random.lognormal(13.6, 0.5, count), DAYS.astype("datetime64[Y]")
    for year in np.unique(years):
        own = np.flatnonzero(years == year)
        shape = len(own), count
        flows = np.where(random.random(shape) < 0.008, random.uniform(-0.1, 0.1, shape), 0)
        fees = (own[:, None] % 63 == 62) * 0.0015
        kept = 1 + flows - fees
        values = opening * np.cumprod((1 + market[own, None] + random.normal(0, 0.0005, shape)) * kept, axis=0)
        amounts = {"value": values, "flow": values / kept * flows, "fee": values / kept * fees}
        columns = {name: np.where(cells == 0, np.nan, cells.round(2)).ravel() for name, cells in amounts.items()}
        accounts = pd.Categorical.from_codes(np.tile(np.arange(count), len(own)), names)
        path, opening = desk.home / "files" / f"valuations-{year}.parquet", values[-1]
        pd.DataFrame({"date": np.repeat(DAYS[own], count), "account": accounts, **columns}).to_parquet(path)
        yield path


def load(desk: Desk, files: list[Path]) -> float:
    started = time.perf_counter()
    for file in files:
        desk("load", file)
    return time.perf_counter() - started


def published(desk: Desk, number: int) -> list[Publication]:
    """Wait until every composite has that publication, and has a report in it."""
    for _ in range(3600):
        with desk.database.reading() as session:
            found = list(session.exec(select(Publication).where(Publication.number == number)))
            if len(found) == len(COMPOSITES):
                assert all(len(stored_report(session, one)) == 3 and one.last_day == DAYS[-1].item() for one in found)
                return found
            if open_runs(session, "held") or " failed " in desk("status").out:
                break
        time.sleep(1)
    raise SystemExit(f"Not all composites were published.\n{desk('status').out}\n{desk.logs()}")


def workers(desk: Desk) -> list[psutil.Process]:
    return [one for one in psutil.Process(desk.process.pid).children(recursive=True) if "worker" in one.cmdline()]


def peak_megabytes(process: psutil.Process) -> int:
    """The kernel's own high-water mark, which no sampling can miss. Linux only."""
    return int(Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024


def measure(desk: Desk, what: str, number: int, definitions: list[Path]) -> None:
    """From now, the end of a load, to the last of the publications with that number."""

    def reductions() -> int:
        return sum(log.read_text().count("Reduced the valuations") for log in desk.home.glob("logs/worker*.log"))

    def cpu() -> float:
        return sum(sum(one.cpu_times()[:2]) for one in workers(desk))

    loaded, reduced, used = now(), reductions(), cpu()
    if definitions:
        desk("apply", *definitions)
    seconds = (max(one.published_at for one in published(desk, number)) - loaded).total_seconds()
    print(f"{what}: {seconds:.1f} s after the load, with {cpu() - used:.0f} s of the workers' CPU")
    print(f"  the firm's accounts were reduced {reductions() - reduced} times for {len(COMPOSITES)} composites")
    peaks = sorted(map(peak_megabytes, workers(desk)), reverse=True)
    print(f"  peak memory of each worker process, MB (target: under 2,000): {', '.join(map(str, peaks))}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=10_000, help="at least 21")
    count = parser.parse_args().accounts
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, SQLite")
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(folder, tick_seconds=2)
        definitions, files = write_definitions(desk), list(write_data(desk, count))
        desk.up()
        try:
            print(f"Loaded {count:,} accounts, {count * len(DAYS):,} valuations: {load(desk, files):.1f} s", flush=True)
            measure(desk, "All published with their reports (target: 60 s)", 1, definitions)
            late = "date,account,value\n" + "".join(f"{day},LATE,9000000\n" for day in DAYS)
            load(desk, [desk.write("valuations-late.csv", late)])
            measure(desk, "All restated for an account that firm assets had left out", 2, [])
            with desk.database.reading() as session:
                print(f"  graded: {', '.join(set(session.exec(select(Incident.grade))))}")
        finally:
            desk.down()


if __name__ == "__main__":
    main()
