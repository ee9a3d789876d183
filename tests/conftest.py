"""Workspaces and services for tests, cheapest first: `desk`, `inline` and `service`. See docs/developing.md.

Each is on SQLite. A test marked `both_databases` runs on PostgreSQL too.
"""

import gc
import os

import pytest

from tests.harness.browser import say_if_not_run
from tests.harness.clock import Clock, utc
from tests.harness.in_process import InlineDesk
from tests.harness.ordering import arrange, shared_service_of
from tests.harness.postgres import Postgres
from tests.harness.service import Desk
from tests.harness.statements import share_compiled_statements

NEXT_TEST = pytest.StashKey()

for variable in [name for name in os.environ if name.startswith("CLOSEMARK_")]:
    del os.environ[variable]  # the tests must never reach a developer's own database

share_compiled_statements()
gc.set_threshold(20_000)  # as the command does


def pytest_addoption(parser):
    parser.addoption("--both-databases", action="store_true", help="treat every test as marked both_databases")
    parser.addoption("--require-browser", action="store_true", help="without Chromium, fail rather than skip")


def pytest_generate_tests(metafunc):
    if "database" in metafunc.fixturenames:
        both = metafunc.config.getoption("both_databases") or metafunc.definition.get_closest_marker("both_databases")
        metafunc.parametrize("database", ["sqlite", "postgresql"] if both else ["sqlite"])


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    arrange(items)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through every module and test again


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(item, nextitem):
    item.stash[NEXT_TEST] = nextitem


def pytest_unconfigure(config):
    """This comes after pytest's own summary, so what it prints is the last line."""
    if reporter := config.pluginmanager.get_plugin("terminalreporter"):
        say_if_not_run(reporter)


@pytest.fixture(scope="session")
def postgres():
    server = Postgres(fsync=False)
    yield server.start()
    server.remove()


def new_database(request, database):
    return request.getfixturevalue("postgres").new_database() if database == "postgresql" else None


@pytest.fixture
def database_url(request, database):
    """The URL of an empty PostgreSQL database, or None for the workspace's own SQLite."""
    return new_database(request, database)


@pytest.fixture
def desk(tmp_path, database_url):
    """A new workspace with nothing running, in which runs stay queued."""
    made = Desk(tmp_path / "workspace", database_url)
    yield made
    made.down()


@pytest.fixture
def inline(tmp_path, database_url):
    """A new workspace whose runs, schedule and outbox are worked off in this process after each command."""
    made = InlineDesk(tmp_path / "inline", database_url)
    yield made
    made.down()


@pytest.fixture
def set_clock(monkeypatch):
    """A function that stops the clock of `desk` and `inline` at a time in UTC, such as "2024-03-06 23:05"."""
    monkeypatch.setattr("models.database.datetime", Clock)
    monkeypatch.setattr(Clock, "moment", utc("2024-03-01"))
    return lambda text: setattr(Clock, "moment", utc(text))


@pytest.fixture(scope="session")
def running_services():
    running = {}
    yield running
    for one in running.values():
        one.down()


@pytest.fixture
def service(request, database, running_services, tmp_path_factory):
    """A running `closemark up`. Tests share it, so each uses ids of its own. It stops after the last of them."""
    if database not in running_services:
        running_services[database] = Desk(tmp_path_factory.mktemp(database), new_database(request, database)).up()
    yield running_services[database]
    if shared_service_of(request.node.stash[NEXT_TEST]) != database:
        running_services.pop(database).down()
