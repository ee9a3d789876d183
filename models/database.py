"""Connections and transactions, on SQLite or PostgreSQL."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlmodel import Session, create_engine

from closemark.errors import ClosemarkError

Outcome = TypeVar("Outcome")
MIGRATIONS = Path(__file__).with_name("migrations")
BUSY_SECONDS = 300
"""SQLite has one writer at a time, and a large delivery is one transaction."""
_QUICK_TRIES = 100
_WAL_BYTES = 64 * 2**20
"""What SQLite's log is cut back to. Without a limit it keeps the size of the largest delivery."""
_WRITES_DURABLY = "writes durably"
_DEADLOCK = "40P01"
_END_SILENT_SESSIONS = (
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3; "
    "SET tcp_user_timeout = '25s'"
)
"""A host that vanishes does not close its connections, and PostgreSQL would keep its locks for two hours."""


def now() -> datetime:
    return datetime.now(UTC)


def in_chunks(items: Sequence[Outcome], size: int = 500) -> Iterator[Sequence[Outcome]]:
    """Split items into pieces that fit an `IN` list, whose length databases limit."""
    return (items[start : start + size] for start in range(0, len(items), size))


def after_commit(session: Session, send: Callable[[], object]) -> None:
    """Call `send` after the commit, so that no message leaves before what it speaks of is in the database."""
    session.info.setdefault("after_commit", []).append(send)


def make_durable(session: Session) -> None:
    """Make a transaction durable that was not begun so. SQLite cannot, and loses such a one only in a power cut."""
    if (connection := session.connection()).dialect.name != "sqlite":
        connection.exec_driver_sql("SET LOCAL synchronous_commit = on")


def revisions() -> list[str]:
    """The versions of the schema that this code knows, oldest first."""
    return sorted(path.name.split("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def upgrade(connection: Connection, revision: str) -> None:
    """Run the migrations up to a revision, within the caller's transaction."""
    from alembic import command  # here: it is slow to load, and seldom needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


def _begin(dbapi_connection: Any) -> None:
    """Begin a transaction on SQLite: one that writes if the connection came from `Database.for_writing`."""
    driver, durable = dbapi_connection.cursor(), dbapi_connection.info.pop(_WRITES_DURABLY, None)
    if durable is None:
        driver.execute("BEGIN")
    else:
        driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        _begin_writing(driver)


def _begin_writing(driver: Any) -> None:
    """A writer takes SQLite's lock at once: one that upgrades later fails without waiting.

    SQLite would try again after 1, 3, 8, 18 ms and so on, while a step holds the lock for about one. So the first
    tries are our own.
    """
    driver.execute("PRAGMA busy_timeout = 0")
    try:
        for tries in range(_QUICK_TRIES):
            with suppress(sqlite3.OperationalError):
                driver.execute("BEGIN IMMEDIATE")
                return
            time.sleep(0.0001 + tries * 0.00005)
    finally:
        driver.execute(f"PRAGMA busy_timeout = {BUSY_SECONDS * 1000}")
    driver.execute("BEGIN IMMEDIATE")


class Database:
    def __init__(self, url: str) -> None:
        try:
            self.url = make_url(url)
        except (ArgumentError, ValueError):
            raise ClosemarkError("database_url is no URL. Write postgresql://USER:PASSWORD@HOST/NAME.") from None
        if self.url.drivername in ("postgres", "postgresql"):
            self.url = self.url.set(drivername="postgresql+psycopg")
        self.is_sqlite = self.url.drivername == "sqlite"
        self.caches: dict[str, Any] = {}
        """What this process keeps of the rows that never change."""
        self._engine: tuple[int, Engine] | None = None
        self._checked = False

    def __str__(self) -> str:
        return str(self.url.database) if self.is_sqlite else self.url.set(query={}).render_as_string()

    @property
    def engine(self) -> Engine:
        """The engine is made once in each process, since a forked worker must not use its parent's connections."""
        if self._engine is None or self._engine[0] != os.getpid():
            if self._engine:
                self._engine[1].dispose(close=False)
            self._engine = os.getpid(), self._sqlite() if self.is_sqlite else self._postgresql()
        return self._engine[1]

    def _sqlite(self) -> Engine:
        engine = create_engine(self.url, connect_args={"timeout": BUSY_SECONDS}, max_overflow=60)

        @event.listens_for(engine, "connect")
        def connect(connection: Any, _: Any) -> None:
            connection.isolation_level = None  # `_begin` starts transactions, not the driver
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA secure_delete = FAST")  # some builds would overwrite each run's draft with zeros
            connection.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES}")

        # A listener for the event "begin" would do, but an engine with one dispatches events for every statement.
        engine.dialect.do_begin = _begin  # type: ignore[method-assign]
        return engine

    def _postgresql(self) -> Engine:
        timeouts = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
        try:
            engine = create_engine(self.url, pool_pre_ping=True, connect_args=timeouts)
        except ImportError:
            raise ClosemarkError("PostgreSQL needs its driver: install Closemark with the extra [postgres].") from None

        @event.listens_for(engine, "connect")
        def connect(connection: Any, _: Any) -> None:
            connection.execute(_END_SILENT_SESSIONS)
            connection.commit()

        return engine

    def connected(self) -> Connection:
        """A connection for reading without the ORM's session. See `models.rows`."""
        self.check()
        return self.engine.connect()

    def for_writing(self, *, durable: bool = True) -> Connection:
        """A connection whose next transaction will write, whatever the schema. See `writing` for `durable`."""
        connection = self.engine.connect()
        connection.info[_WRITES_DURABLY] = durable
        return connection

    @contextmanager
    def changing(self, *, durable: bool = True) -> Iterator[Connection]:
        """One transaction like `writing`, but without the ORM's session, and so without `after_commit`."""
        self.check()
        with self.for_writing(durable=durable) as connection, connection.begin():
            self._relax(connection, durable)
            yield connection

    def _relax(self, connection: Connection, durable: bool) -> None:
        if not durable and not self.is_sqlite:
            connection.exec_driver_sql("SET LOCAL synchronous_commit = off")

    @contextmanager
    def reading(self) -> Iterator[Session]:
        self.check()
        with Session(self.engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[Session]:
        """One transaction. One that is not `durable` may be lost in a power cut, and so must be safe to redo."""
        self.check()
        with self.for_writing(durable=durable) as connection, Session(connection, expire_on_commit=False) as session:
            self._relax(session.connection(), durable)
            yield session
            session.commit()
        for send in session.info.get("after_commit", ()):
            send()

    def transact(self, work: Callable[[Session], Outcome], *, durable: bool = True) -> Outcome:
        """Do `work` in one transaction, and again if PostgreSQL ended it to break a deadlock."""
        for pause in (0.05, 0.2, 0.5, 1, 2):
            try:
                with self.writing(durable=durable) as session:
                    return work(session)
            except DBAPIError as error:
                if getattr(error.orig, "sqlstate", None) != _DEADLOCK:
                    raise
                time.sleep(pause)
        with self.writing(durable=durable) as session:
            return work(session)

    def revision(self) -> str | None:
        """The version of the stored schema. One that a newer Closemark wrote is refused."""
        try:
            with self.engine.connect() as connection:
                if not inspect(connection).has_table("alembic_version"):
                    return None
                stored = connection.scalar(text("SELECT version_num FROM alembic_version"))
        except DBAPIError as error:
            raise ClosemarkError(self.trouble(error)) from None
        if stored and stored not in revisions():
            raise ClosemarkError(
                f"The database {self} was written by a newer Closemark (schema {stored}; this one knows up to "
                f"{revisions()[-1]}). Upgrade Closemark. Nothing was changed."
            )
        return stored

    def trouble(self, error: DBAPIError) -> str:
        cause = str(error.orig).strip().split("\n")[0]
        return f"The database {self} cannot be used: {cause}. Check database_url, and that the database is running."

    def check(self) -> None:
        if not self._checked and (stored := self.revision()) != revisions()[-1]:
            state = f"has the older schema {stored}" if stored else "has no tables yet"
            raise ClosemarkError(f"The database {self} {state}. Run `closemark migrate`.")
        self._checked = True

    def migrate(self) -> bool:
        """Bring the schema up to date. Returns False if it already was."""
        if self.revision() == revisions()[-1]:
            return False
        with self.for_writing() as connection:
            if self.is_sqlite:
                connection.connection.cursor().execute("PRAGMA journal_mode = WAL")
            with connection.begin():
                if not self.is_sqlite:  # containers may start together
                    connection.exec_driver_sql("SELECT pg_advisory_xact_lock(7411)")
                upgrade(connection, "head")
        return True
