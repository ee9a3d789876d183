"""Sources that are queries on a database."""

import sqlite3
from contextlib import closing

import psycopg

from models.deliveries import original_file
from tests.tasks.intake.vendor import TODAY, with_source


def test_a_query_on_sqlite_binds_its_dates_and_only_reads(tmp_path):
    file = tmp_path / "their data.db"
    query = "SELECT day AS date, id, close FROM closes WHERE day BETWEEN :start AND :end"
    desk = with_source(tmp_path, url=f"sqlite:///{file}", query=query, kind="prices")
    assert "is down" in desk("fetch", status=1).err
    assert not file.exists()
    with closing(sqlite3.connect(file, isolation_level=None)) as theirs:
        theirs.execute("CREATE TABLE closes (day, id, close)")
        theirs.execute(f"INSERT INTO closes VALUES ('{TODAY}', '0700', 1.234), ('2020-01-02', 'OLD', 5)")
        desk("fetch")
        with desk.database.reading() as session:
            assert original_file(session, 1).decode().split() == ["date,id,close", f"{TODAY},0700,1.234"]
        writing = with_source(tmp_path, url=f"sqlite:///{file}", query="DELETE FROM closes", kind="prices")
        assert "readonly" in writing("fetch", status=1).err
        assert theirs.execute("SELECT count(*) FROM closes").fetchone() == (2,)


def test_a_query_on_postgresql_through_an_outage(tmp_path, postgres, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setenv("THEIR_DATABASE", url)
    source = {"url": "${THEIR_DATABASE}", "kind": "prices", "lookback_days": 1, "timeout_seconds": 2}
    desk = with_source(tmp_path, query="SELECT day::date AS date, id, close FROM closes WHERE day = :date", **source)
    with (
        psycopg.connect(url, autocommit=True) as theirs,
        psycopg.connect(postgres.url("postgres"), autocommit=True) as admin,
    ):
        theirs.execute("CREATE TABLE closes (day date, id text, close numeric)")
        theirs.execute("INSERT INTO closes VALUES (%s, 'A', 100.50)", [TODAY])
        admin.execute(f"ALTER DATABASE {theirs.info.dbname} ALLOW_CONNECTIONS false")
        said = desk("fetch", status=1).err
        assert "is down" in said and postgres.password not in said
        admin.execute(f"ALTER DATABASE {theirs.info.dbname} ALLOW_CONNECTIONS true")
        assert f"vendor-{TODAY}.csv: delivery 1, 1 rows" in desk("fetch").out
        theirs.execute("CREATE SEQUENCE numbers")
        assert "read-only" in with_source(tmp_path, query="SELECT nextval('numbers')", **source)("fetch", status=1).err
        slow = with_source(tmp_path, query="SELECT pg_sleep(30)", **source | {"timeout_seconds": 0.2})
        assert "timeout" in slow("fetch", status=1).err
