"""`closemark up`: its parts, their supervision, and Flower."""

import signal
import socket

import httpx
import psutil
import pytest
import redis

from tests.harness.baskets import basket, prices
from tests.harness.service import Desk, assert_ends_cleanly, eventually


def part(desk, word):
    children = psutil.Process(desk.process.pid).children()
    return next((one for one in children if one.status() != "zombie" and word in " ".join(one.cmdline()[:6])), None)


def listening(processes):
    return {c.laddr.ip for one in processes for c in one.net_connections() if c.status == psutil.CONN_LISTEN}


@pytest.mark.slow(20)
def test_up_restarts_what_dies_and_leaves_no_process_behind(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        desk = Desk(tmp_path, flower_port=busy.getsockname()[1], lease_seconds=3)
        for name in ("tasks.py", "models.py", "desk.py", "flowerconfig.py", "celeryconfig.py"):
            (tmp_path / name).write_text("raise SystemExit('a file of the user was imported')")
        desk.up()
    try:
        assert "already running" in desk("up", status=1).err
        assert listening(psutil.Process(desk.process.pid).children(recursive=True)) == {"127.0.0.1"}
        for word in ("--queue=backfill", "valkey", "beat"):
            victim = part(desk, word)
            pool = victim.children()
            victim.kill()
            eventually(lambda word=word, victim=victim: part(desk, word) not in (None, victim))
            assert not psutil.wait_procs(pool, 10)[1]
        desk.apply(basket("AFTER"))
        desk.load(prices=prices("AFTER", [100, 102]))
        desk("run", "AFTER", "--wait")

        assert_ends_cleanly(desk, signal.SIGINT)
    finally:
        desk.down()


def test_the_broker_and_flower_ask_for_their_passwords(service):
    running = service.workspace.running()
    with pytest.raises(redis.AuthenticationError):
        redis.Redis("127.0.0.1", running["broker_port"], retry=None).ping()
    assert httpx.get(running["flower"], trust_env=False).status_code == 401
    assert (service.home / ".closemark").stat().st_mode & 0o077 == 0
    assert "working" in eventually(lambda: service("health", status=None).out)


def test_flower_shows_each_step_by_product_with_what_happened(service):
    service.apply(basket("SEEN"))
    service.load(prices=prices("SEEN", [100, 102]))
    service("run", "SEEN", "--wait")
    address, login = service.workspace.running()["flower"], ("closemark", service.workspace.flower_password)

    def results():
        tasks = httpx.get(f"{address}api/tasks", auth=login, trust_env=False).json().values()
        return {task["name"]: task["result"] for task in tasks if task["state"] == "SUCCESS"}

    seen = eventually(lambda: "publish SEEN" in (found := results()) and found)
    assert {f"{step} SEEN" for step in ("fetch", "check", "calculate", "compare", "publish")} <= set(seen)
    assert "published: 101.00 on 2024-03-05" in seen["publish SEEN"]
    assert not any("tick" in str(name) for name in seen)
