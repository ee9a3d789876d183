"""Real databases and services. A test that takes `desk`, `service` or `database_url` runs on SQLite and PostgreSQL."""

import os
from collections import Counter

import pytest

BACKENDS = ["sqlite", "postgresql"]
SLOW_FILES = ("test_rounds.py", "test_compose.py", "test_up.py")

for variable in [name for name in os.environ if name.startswith("CLOSEMARK_")]:
    del os.environ[variable]  # the tests must never reach a developer's own database


@pytest.fixture(scope="session")
def postgres():
    from tests.harness.postgres import Postgres

    server = Postgres()
    yield server.start()
    server.remove()


def new_url(request):
    return request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None


@pytest.fixture(params=BACKENDS)
def database_url(request):
    """Of an empty database; None for the workspace's own SQLite."""
    return new_url(request)


@pytest.fixture
def desk(tmp_path, database_url):
    """A new workspace with nothing running. `desk.up()` starts the service."""
    from tests.harness.service import Desk

    made = Desk(tmp_path / "workspace", database_url)
    yield made
    made.down()


@pytest.fixture(scope="session")
def services(tmp_path_factory):
    running = {}
    yield running
    for one in running.values():
        one.down()


@pytest.fixture(params=BACKENDS)
def service(request, services, tmp_path_factory):
    """A running `closemark up`, shared by all tests: each uses ids of its own."""
    from tests.harness.service import Desk

    if request.param not in services:
        services[request.param] = Desk(tmp_path_factory.mktemp(request.param), new_url(request)).up()
    return services[request.param]


def pytest_collection_modifyitems(items):
    """Files go to the workers in this order: the slow ones first, or one worker would end long after the other."""
    sizes = Counter(item.path for item in items)
    items.sort(key=lambda item: (item.path.name not in SLOW_FILES, -sizes[item.path], item.path))
