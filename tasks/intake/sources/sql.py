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
from tasks.intake.sources.offers import Offer, SourceRequest, Values


def offers(request: SourceRequest) -> list[Offer]:
    with _engine(request).connect() as connection:  # it ends with a rollback
        return [offer for values in request.requests() if (offer := _answer(connection, request, values))]


def _engine(request: SourceRequest) -> Engine:
    source = request.source
    try:
        url = make_url(revealed_address(source.address))
    except (ArgumentError, ValueError):
        raise RefusedError("url is no database's. Write postgresql://USER@HOST/NAME or sqlite:///FILE") from None
    url = url.set(username=revealed(source.user) or None, password=revealed(source.password) or None)
    if url.get_backend_name() == "sqlite":
        file = f"{(request.home / (url.database or '')).as_uri()}?mode=ro"
        connect = partial(sqlite3.connect, file, uri=True, timeout=source.timeout_seconds)
        return create_engine("sqlite://", creator=connect, poolclass=NullPool)
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        limits = {"connect_timeout": math.ceil(source.timeout_seconds), "keepalives_idle": 30, "keepalives_count": 3}
        return create_engine(url.set(drivername="postgresql+psycopg"), connect_args=limits, poolclass=NullPool)
    return create_engine(url, poolclass=NullPool)


def _restrict(connection: Connection, seconds: float) -> None:
    """Limit a query's time and, on PostgreSQL, make it read-only. A SQLite file is opened read-only."""
    if connection.dialect.name == "sqlite":
        deadline = time.monotonic() + seconds
        connection.connection.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
    elif connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {math.ceil(1000 * seconds)}")


def _answer(connection: Connection, request: SourceRequest, values: Values) -> Offer | None:
    """The query's rows as a CSV file; None if there are none. They are sorted, so equal rows give an equal file."""
    source, key = request.source, request.key_of(values)
    name = f"{request.name}-{key}.csv" if source.daily else f"{request.name}.csv"
    query = text(source.query or "").bindparams(*(bindparam(one, values[one]) for one in source.placeholders))
    _restrict(connection, source.timeout_seconds)
    lines, size = [], 0
    with connection.execute(query, execution_options={"stream_results": True}) as rows:
        header = _line(rows.keys())
        for row in rows:
            lines.append(_line(row))
            if (size := size + len(lines[-1])) > request.most_bytes:
                return Offer(key, name, too_large=True)
    return Offer(key, name, content=b"".join([header, *sorted(lines)])) if lines else None


def _line(cells: Iterable[Any]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in cells)
    return line.getvalue().encode()
