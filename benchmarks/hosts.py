"""Workers on two hosts that share only PostgreSQL and Redis. As root: python -m benchmarks.hosts

A host is a network namespace with a home folder that only it can see. A third namespace holds the bridge, the two
servers, Beat and this script, so nothing listens on the machine's own interfaces. In the second half one host's cable
is pulled while it works.
"""

import os
import random
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

from sqlmodel import select

from models.products import Product
from models.runs import RunStep
from tests.harness.baskets import basket, prices
from tests.harness.postgres import Postgres
from tests.harness.service import CLOSEMARK, Desk, cli, eventually
from workers.embedded_broker import broker_answers, broker_command
from workers.supervisor import Part

HUB = "192.0.2.1"  # a range that is kept for documentation; the namespaces have no route to anywhere else
HOSTS = {"east": "192.0.2.2", "west": "192.0.2.3"}
NAMES = [f"H{number:02}" for number in range(48)]
DAYS = [date(2024, 3, 4) + timedelta(days=7 * week + day) for week in range(4) for day in range(5)]


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True, timeout=30)


def make_network(prefix, cleanup):
    hub = f"{prefix}-hub"
    for name in ("hub", *HOSTS):
        ip("netns", "add", f"{prefix}-{name}")
        cleanup.callback(ip, "netns", "delete", f"{prefix}-{name}")  # and with it, its interfaces
        ip("-n", f"{prefix}-{name}", "link", "set", "lo", "up")
    ip("-n", hub, "link", "add", "name", "switch", "up", "type", "bridge")
    ip("-n", hub, "address", "add", f"{HUB}/24", "dev", "switch")
    for name, address in HOSTS.items():
        host = f"{prefix}-{name}"
        ip("-n", hub, "link", "add", "name", name, "type", "veth", "peer", "name", "cable", "netns", host)
        ip("-n", hub, "link", "set", "dev", name, "master", "switch", "up")
        ip("-n", host, "address", "add", f"{address}/24", "dev", "cable")
        ip("-n", host, "link", "set", "dev", "cable", "up")


def start(cleanup, part):
    part.start()
    cleanup.callback(part.end_group)
    return part


def start_hub(folder, cleanup):
    postgres = Postgres(hosts=f"127.0.0.1,{HUB}")
    cleanup.callback(postgres.remove)
    database_url = postgres.start().new_database().replace("127.0.0.1", HUB)
    password = secrets.token_hex(16)
    broker_url = f"redis://:{password}@{HUB}:6379/0"
    desk = Desk(folder / "workspace", database_url, broker_url=broker_url, tick_seconds=2)
    cleanup.callback(desk.down)
    program, settings = broker_command(desk.workspace, 6379)
    Path(settings).write_text(f'bind {HUB}\nport 6379\nrequirepass {password}\nsave ""\n')
    start(cleanup, Part("redis", [program, settings], folder / "redis.log"))
    eventually(lambda: broker_answers(broker_url))
    start(cleanup, Part("beat", [CLOSEMARK, "beat", f"--home={desk.home}"], folder / "beat.log"))
    return desk, {"CLOSEMARK_DATABASE_URL": database_url, "CLOSEMARK_BROKER_URL": broker_url}


def start_host(prefix, name, folder, urls, cleanup):
    """`ip netns exec` gives it mounts of its own. Its empty home lies over the hub's folder, and so hides that too."""
    script = 'mount -t tmpfs home "$0" && exec "$1" worker --queue=scheduled --queue=backfill --processes=2 --home="$0"'
    command = ["ip", "netns", "exec", f"{prefix}-{name}", "sh", "-c", script, str(folder), CLOSEMARK]
    host = start(cleanup, Part(name, command, folder / f"{name}.log", environment=urls))
    eventually(lambda: " ready" in host.log.read_text() or not host.alive, 180)
    assert host.alive, host.last_words()
    assert not Path(f"/proc/{host.process.pid}/root{folder}/workspace").exists(), f"{name} can see the hub's workspace"
    return host


def load_products(desk):
    chance, rows = random.Random(1), []
    for name in NAMES:
        simulated = [[round(chance.uniform(98, 102), 2) for _ in DAYS] for _ in "AB"]
        rows += prices(name, *simulated, days=DAYS).splitlines()[1:]
    desk.load(prices="\n".join(["date,id,close", *rows]))
    desk.apply(*map(basket, NAMES))


def published_through(desk, day):
    with desk.database.reading() as session:
        return sum(last == day for last in session.exec(select(Product.last_day)))


def check_levels(desk, day):
    eventually(lambda: published_through(desk, day) == len(NAMES), 300)
    files = desk.home / "files"
    for place, name in enumerate(NAMES):
        calculated = cli("calc", files / f"definition-{place}.toml", "--data", files / "prices.csv", "--through", day)
        assert desk("show", name).out == calculated.out != "", f"{name} is not as `calc` has it"


def show_who_did_what(desk, hosts):
    """A step's record has its task's id, and so has the log of the host that did it."""
    doer = {task: host.name for host in hosts for task in re.findall(r"\[([\w-]{36})\] succ", host.log.read_text())}
    by_run = defaultdict(list)
    with desk.database.reading() as session:
        for step in session.exec(select(RunStep)):
            by_run[step.run] += [doer[step.task_id]] if step.task_id in doer else []
    steps = Counter(name for names in by_run.values() for name in names)
    shared = sum(len(set(names)) > 1 for names in by_run.values())
    print(*(f"{name} did {steps[name]} steps," for name in HOSTS), f"and {shared} of {len(by_run)} runs used both.")
    assert shared, "no run was shared between the hosts"


def in_the_hub(prefix):
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="closemark-hosts-")))
        desk, urls = start_hub(folder, cleanup)
        load_products(desk)
        hosts = [start_host(prefix, name, folder, urls, cleanup) for name in HOSTS]

        desk("run", "--all", "--through", DAYS[-2])
        check_levels(desk, DAYS[-2])
        print(f"{len(NAMES)} products are published, and equal `calc`.")
        show_who_did_what(desk, hosts)

        desk("run", "--all", "--through", DAYS[-1])
        eventually(lambda: published_through(desk, DAYS[-1]))
        ip("link", "set", "dev", "west", "down")
        pulled, left = time.monotonic(), len(NAMES) - published_through(desk, DAYS[-1])
        eventually(lambda: published_through(desk, DAYS[-1]) == len(NAMES), 300)
        seconds = time.monotonic() - pulled
        check_levels(desk, DAYS[-1])
        print(f"West's cable was pulled with {left} runs open. East ended them in {seconds:.0f} s; all equal `calc`.")


def main():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that all is removed then too
    if len(sys.argv) > 1:
        in_the_hub(sys.argv[1])
        return
    if os.geteuid() or not shutil.which("ip"):
        sys.exit("This needs root and iproute2, to make network namespaces.")
    prefix = f"closemark-{os.getpid()}"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("CLOSEMARK_")}
    with ExitStack() as cleanup:
        try:
            make_network(prefix, cleanup)
        except subprocess.CalledProcessError as error:
            sys.exit(f"The namespaces cannot be made here. `{' '.join(error.cmd)}` says: {error.stderr.strip()}")
        command = ["ip", "netns", "exec", f"{prefix}-hub", sys.executable, "-m", "benchmarks.hosts", prefix]
        hub = cleanup.enter_context(subprocess.Popen(command, env=environment))
        cleanup.callback(hub.terminate)
        sys.exit(hub.wait())


if __name__ == "__main__":
    main()
