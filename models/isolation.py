"""Reading the whole database as it was at one moment, while others write to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from sqlalchemy import Connection

from models.database import Database


@contextmanager
def one_moment(database: Database) -> Iterator[Connection]:
    """A connection on which every query sees what the first one saw, as in any SQLite transaction. No writer waits."""
    with database.engine.connect() as connection:
        if not database.is_sqlite:
            connection.execution_options(isolation_level="REPEATABLE READ")
        with connection.begin():
            yield connection


def uncached(database: Database) -> Database:
    """The same database with caches of its own: it sees nothing that this process has kept, and leaves nothing."""
    database.check()
    own = copy(database)
    own.caches = {}
    return own
