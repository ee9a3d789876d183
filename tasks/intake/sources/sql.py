"""A source that is a SQL query. Its rows become a CSV file, which is stored as the delivery's original."""

import csv
import io
import math
import sqlite3
import time
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, bindparam, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError

from tasks.connections.failures import RefusedError
from tasks.connections.secrets import revealed, revealed_address
from tasks.intake.sources.offers import Asking, Offer, Values


def offers(asking: Asking) -> list[Offer]:
    with _engine(asking).connect() as connection:  # it ends with a rollback
        return [offer for values in asking.requests() if (offer := _answer(connection, asking, values))]


def _engine(asking: Asking) -> Engine:
    source = asking.source
    try:
        url = make_url(revealed_address(source.address))
    except (ArgumentError, ValueError):
        raise RefusedError("url is no database's. Write postgresql://USER@HOST/NAME or sqlite:///FILE") from None
    url = url.set(username=revealed(source.user) or None, password=revealed(source.password) or None)
    if url.get_backend_name() == "sqlite":
        file = f"{(asking.home / (url.database or '')).as_uri()}?mode=ro"
        connect = partial(sqlite3.connect, file, uri=True, timeout=source.timeout_seconds)
        return create_engine("sqlite://", creator=connect, poolclass=NullPool)
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        limits = {"connect_timeout": math.ceil(source.timeout_seconds), "keepalives_idle": 30, "keepalives_count": 3}
        return create_engine(url.set(drivername="postgresql+psycopg"), connect_args=limits, poolclass=NullPool)
    return create_engine(url, poolclass=NullPool)


def _restrict(connection: Connection, seconds: float) -> None:
    """To reading, and in time."""
    if connection.dialect.name == "sqlite":
        deadline = time.monotonic() + seconds
        connection.connection.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
    elif connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {math.ceil(1000 * seconds)}")


def _answer(connection: Connection, asking: Asking, values: Values) -> Offer | None:
    """None where there are no rows. They are sorted, so that the same rows are the same file."""
    source, key = asking.source, asking.key_of(values)
    name = f"{asking.name}-{key}.csv" if source.daily else f"{asking.name}.csv"
    query = text(source.query or "").bindparams(*(bindparam(one, values[one]) for one in source.placeholders))
    _restrict(connection, source.timeout_seconds)
    lines, size = [], 0
    with connection.execute(query, execution_options={"stream_results": True}) as rows:
        header = _line(rows.keys())
        for row in rows:
            lines.append(_line(row))
            if (size := size + len(lines[-1])) > asking.most_bytes:
                return Offer(key, name, too_large=True)
    return Offer(key, name, content=b"".join([header, *sorted(lines)])) if lines else None


def _line(cells: Iterable[Any]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in cells)
    return line.getvalue().encode()
