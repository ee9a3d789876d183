"""One new day for many indices on a real `closemark up`, as ratios within one run: python -m benchmarks.scale"""

import argparse
import os
import platform
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

from sqlalchemy import func, text
from sqlmodel import col, select

from benchmarks.cpu_by_part import cpu_by_part, step_processes
from benchmarks.empty_chains import time_empty_chains
from benchmarks.scale_work import Work, multiply, unschedule_copies
from models.database import in_chunks, now
from models.outbox import OutboxItem
from models.products import Product
from models.runs import Run, RunStep
from scheduler.due import start_due
from tasks.governance import applying
from tasks.intake import loading
from tasks.runs.requests import request_on_demand
from tests.harness.postgres import Postgres
from tests.harness.service import Desk


@dataclass(frozen=True)
class Day:
    seconds: float
    """From the delivery to the last publication."""
    with_files: float
    """The same, to the last file under published/."""
    cpu: Counter[str]
    """Seconds by part, up to the last publication."""
    stored: int
    memory: int
    """The largest worker process."""


class Bench:
    def __init__(self, folder: Path, database_url: str | None) -> None:
        self.desk = Desk(folder, database_url, tick_seconds=2)
        self.workspace, self.database, self.work = self.desk.workspace, self.desk.database, Work.simulated()
        self.products = self.days = 0
        loading.load(self.workspace, self.work.history())

    @contextmanager
    def service(self, processes: int) -> Iterator[None]:
        self.desk.up(CLOSEMARK_WORKERS=str(processes))
        try:
            yield
        finally:
            self.desk.down()

    def _until_none(self, query) -> None:
        deadline = time.monotonic() + 3600
        while time.monotonic() < deadline:
            with self.database.reading() as session:
                if session.exec(query.limit(1)).first() is None:
                    return
            time.sleep(0.2)
        raise SystemExit(f"The service did not finish.\n{self.desk.logs()}")

    def _until_published(self) -> None:
        self._until_none(select(Product.id).where(col(Product.next_due_at) <= now()))
        self._until_none(select(Run.id).where(col(Run.open_for) > "", col(Run.state).in_(("queued", "running"))))

    def _until_written(self) -> None:
        self._until_none(select(OutboxItem.id).where(col(OutboxItem.due_at).is_not(None)))

    def add(self, count: int, *, scheduled: bool) -> list[str]:
        numbers, self.products = range(self.products, self.products + count), self.products + count
        definitions = (self.work.definition(number, scheduled=scheduled) for number in numbers)
        return [
            one.product
            for batch in in_chunks(list(definitions), 200)
            for one in applying.apply(self.workspace, batch, "bench")
        ]

    def back_fill(self, count: int) -> None:
        self.add(count, scheduled=True)
        self._until_published()
        self._until_written()

    def _stored(self) -> int:
        with self.database.reading() as session:
            if not self.database.is_sqlite:
                return session.scalar(text("SELECT pg_database_size(current_database())"))
            pages, free, size = (
                session.scalar(text(f"PRAGMA {n}")) for n in ("page_count", "freelist_count", "page_size")
            )
            return (pages - free) * size

    def _deliver_a_day(self) -> None:
        """The tick is called with the time of that day's slot, which lies in the future."""
        loading.load(self.workspace, [loading.read_arrival("prices.csv", "bench", self.work.day_file(self.days))])
        start_due(self.workspace, self.work.due_at(self.days))
        self.days += 1

    def new_day(self) -> Day:
        up = self.desk.process.pid
        stored, cpu, started = self._stored(), cpu_by_part(up), time.perf_counter()
        self._deliver_a_day()
        self._until_published()
        seconds, cpu = time.perf_counter() - started, cpu_by_part(up) - cpu
        self._until_written()
        with_files, day = time.perf_counter() - started, self.work.days[self.work.known + self.days - 1].item()
        with self.database.reading() as session:
            if behind := session.exec(
                select(func.count()).where(col(Product.scheduled), Product.last_day != day)
            ).one():
                raise SystemExit(f"{behind} products were not published.\n{self.desk('status').out[:2000]}")
        memory = max(process.memory_info().rss for process in step_processes(up))
        return Day(seconds, with_files, cpu, self._stored() - stored, memory)

    def start_beside_back_fills(self, count: int) -> tuple[float, int]:
        """Seconds from the tick to the first step of a scheduled run, and the back-fills that were still queued."""
        request_on_demand(self.workspace, self.add(count, scheduled=False), None, "bench")
        with self.database.writing() as session:  # one product falls due, at the next tick of the real Beat
            product = session.exec(select(Product).where(col(Product.scheduled)).limit(1)).one()
            product.next_due_at = due = now()
            for run in session.exec(select(Run).where(Run.product == product.id)):
                run.slot = None
        started = select(RunStep.started_at).join(Run).where(Run.product == product.id, Run.created_at >= due)
        for _ in range(1200):
            with self.database.reading() as session:
                if first := session.exec(started.order_by(col(RunStep.id))).first():
                    queued = session.exec(select(func.count()).where(Run.state == "queued")).one()
                    return (first - due).total_seconds(), queued
            time.sleep(0.1)
        raise SystemExit("The scheduled run did not start.")


def _report(what: str, day: Day, products: int, ratio: str) -> None:
    print(
        f"{what}: {day.seconds:.1f} s ({ratio}); with files {day.with_files:.1f} s; "
        f"largest worker {day.memory / 2**20:.0f} MB; {day.stored / products / 1000:.1f} kB stored a product"
    )
    for part, seconds in day.cpu.most_common():
        print(f"  {seconds / products * 1000:5.1f} ms a product: {part}", flush=True)


def _against_empty_chains(bench: Bench, count: int, rounds: int) -> Day:
    """Machines change speed from minute to minute, so each day stands between two timings of the empty chains."""
    firsts, ratios = [], {"the first day after a start": [], "the next day": []}
    for _ in range(rounds):
        with bench.service(2):
            after, days = time_empty_chains(bench.workspace, count), []
            for what, own in ratios.items():
                before, day, after = after, bench.new_day(), time_empty_chains(bench.workspace, count)
                own.append(day.seconds / mean((before, after)))
                days.append(day)
                print(f"{what}: {day.seconds:.1f} s; empty chains: {before:.1f} and {after:.1f} s", flush=True)
        firsts.append(days[0])
    for what, own in ratios.items():
        print(f"{what}: {median(own):.2f} × the empty chains, the median of {', '.join(f'{r:.2f}' for r in own)}")
    middle = sorted(firsts, key=lambda day: day.seconds)[rounds // 2]
    _report(f"{count:,} indices", middle, count, "the median of the first days")
    return middle


def _against_fewer(bench: Bench, count: int, times: int, before: Day) -> None:
    """For the same reason, the long day is followed by another of the first products alone."""
    multiply(bench.workspace, times)
    with bench.service(2):
        many = bench.new_day()
    unschedule_copies(bench.workspace)
    with bench.service(2):
        after = bench.new_day()
    ratio = many.seconds / mean((before.seconds, after.seconds))
    sides = f"which took {before.seconds:.1f} s before and {after.seconds:.1f} s after"
    _report(f"{count * times:,} indices", many, count * times, f"{ratio:.2f} × {count:,}, {sides}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=1000)
    parser.add_argument("--times", type=int, default=10, help="then this many times as many; 1 leaves that out")
    parser.add_argument("--rounds", type=int, default=3, help="of the comparison with empty chains")
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    options = parser.parse_args()
    count = options.products
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {options.database}")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="closemark-bench-")))
        url = None
        if options.database == "postgresql":
            stack.callback((server := Postgres()).remove)
            url = server.start().new_database()
        bench = Bench(folder, url)
        with bench.service(2):
            bench.back_fill(count)
        two = _against_empty_chains(bench, count, options.rounds)
        with bench.service(1):
            one = bench.new_day()
            _report("the same on one worker process", one, count, f"two are {one.seconds / two.seconds:.2f} × as fast")
        if options.times > 1:
            _against_fewer(bench, count, options.times, two)
        with bench.service(2):
            seconds, queued = bench.start_beside_back_fills(count)
            print(f"a scheduled run started after {seconds:.1f} s, with {queued:,} back-fills still queued")


if __name__ == "__main__":
    main()
