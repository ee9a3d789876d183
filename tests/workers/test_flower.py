"""What an operator sees in Flower, read from a real one."""

import httpx
import psutil

from tests.harness.baskets import basket, prices
from tests.harness.service import eventually


def flower(service, path, **query):
    login = ("closemark", service.workspace.flower_password)
    return httpx.get(service.workspace.running()["flower"] + path, params=query, auth=login, trust_env=False)


def tasks_in(service, state):
    """By name, the tasks that Flower's own filter gives for a state. Empty while Flower is away."""
    try:
        return {task["name"]: task for task in flower(service, "api/tasks", state=state).json().values()}
    except httpx.TransportError:
        return {}


def task_in(service, state, name):
    return eventually(lambda: tasks_in(service, state).get(name), explain=service.logs)


def test_a_failed_run_is_a_failure_with_its_reason_and_is_not_tried_again(service):
    service.apply(basket("BROKEN"))
    service.load(prices=prices("BROKEN", [100, 102], b=[]))
    service("run", "BROKEN", "--wait", status=1)
    task = task_in(service, "FAILURE", "calculate BROKEN")
    assert "BROKEN_B has no close" in task["exception"] and "BROKEN_B has no close" in task["result"]
    every = flower(service, "api/tasks", search="BROKEN").json().values()
    steps = [one for one in every if one["name"] != "notify BROKEN"]  # the alert may or may not have been sent yet
    assert sorted((one["name"], one["state"], one["retries"]) for one in steps) == [
        ("calculate BROKEN", "FAILURE", 0),
        ("check BROKEN", "SUCCESS", 0),
        ("fetch BROKEN", "SUCCESS", 0),
    ]
    assert sum(worker.get("task-failed", 0) for worker in flower(service, "workers", json=1).json()["data"]) >= 1


def test_a_held_and_a_waiting_run_have_states_of_their_own(service):
    service.apply(basket("JUMP"), basket("ON_JUMP", components=["JUMP"]))
    service.load(prices=prices("JUMP", [100, 102]))
    service("run", "ON_JUMP", "--wait")
    service.load(prices=prices("JUMP", [100, 102, 1020]))
    service("run", "ON_JUMP", "--wait", status=3)
    assert "JUMP_A rose 900" in task_in(service, "HELD", "check JUMP")["result"]
    assert "waits for JUMP" in task_in(service, "WAITING", "fetch ON_JUMP")["result"]
    page = flower(service, "tasks").text
    assert 'data-task-state="HELD"' in page and 'data-task-state="WAITING"' in page


def test_every_queue_is_listed_and_tasks_outlast_a_restart(service):
    service.apply(basket("KEPT"))
    service.load(prices=prices("KEPT", [100, 102]))
    service("run", "KEPT", "--wait")
    task = task_in(service, "SUCCESS", "publish KEPT")
    (process,) = (one for one in psutil.Process(service.process.pid).children() if "flower" in one.cmdline())
    process.terminate()
    eventually(lambda: not process.is_running())
    assert task_in(service, "SUCCESS", "publish KEPT")["uuid"] == task["uuid"]
    assert "published: 101.00" in flower(service, f"task/{task['uuid']}").text
    queues = flower(service, "api/queues/length").json()["active_queues"]
    assert [queue["name"] for queue in queues] == ["scheduled", "backfill", "outbox"]
    assert all(queue["name"] in flower(service, "broker").text for queue in queues)
