"""The whole database as one file, which any kind of database can load.

Format 1 is a ZIP archive. `tables/NAME.jsonl` has a JSON list for each row: bytes in Base64, dates and UTC times in
ISO form, and a JSON column as its text. `backup.json` has the schema's revision and each table's columns, number of
rows and SHA-256.
"""

import hashlib
import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import sqlalchemy as sa
from pydantic import BaseModel

import closemark
from closemark.errors import ClosemarkError
from models import schema
from models.database import Database, now, revisions, upgrade
from models.isolation import one_moment

FORMAT = 1
CONTENTS = "backup.json"
DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError, NotImplementedError)
"""What reading a damaged archive raises."""
_BATCH_BYTES = 4 * 2**20
_ROWS_AT_ONCE = {"delivery_file": 1, "run_draft": 1}
"""The tables that are read row by row, since one row may have tens of megabytes."""


class TableContents(BaseModel):
    columns: list[str]
    rows: int
    sha256: str


class BackupContents(BaseModel):
    format: int
    revision: str
    software: str
    made_at: datetime
    tables: dict[str, TableContents]


def stored_tables(connection: sa.Connection, revision: str) -> list[sa.Table]:
    """The tables that the database has, each after those it refers to. An older schema may have further ones."""
    found, known, current = sa.MetaData(), schema.metadata.tables, revision == revisions()[-1]
    found.reflect(connection, only=lambda name, _: name in known if current else name != "alembic_version")
    return found.sorted_tables


def write_backup(database: Database, file: IO[bytes]) -> BackupContents:
    if (revision := database.revision()) is None:
        raise ClosemarkError(f"The database {database} has no tables, so there is nothing to back up.")
    with one_moment(database) as connection, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        made_at = now()
        tables = {table.name: _write_table(connection, table, archive) for table in stored_tables(connection, revision)}
        contents = BackupContents(
            format=FORMAT, revision=revision, software=closemark.__version__, made_at=made_at, tables=tables
        )
        archive.writestr(CONTENTS, contents.model_dump_json(indent=2))
    return contents


def _write_table(connection: sa.Connection, table: sa.Table, archive: ZipFile) -> TableContents:
    cells = [sa.cast(column, sa.Text) if isinstance(column.type, sa.JSON) else column for column in table.columns]
    query = sa.select(*cells).order_by(*table.primary_key.columns)
    digest, count = hashlib.sha256(), 0
    with archive.open(f"tables/{table.name}.jsonl", "w", force_zip64=True) as member:
        try:
            for row in connection.execute(query.execution_options(yield_per=_ROWS_AT_ONCE.get(table.name, 200))):
                line = json.dumps(list(row), separators=(",", ":"), default=_as_text).encode() + b"\n"
                member.write(line)
                digest.update(line)
                count += 1
        except (ValueError, TypeError) as error:
            raise ClosemarkError(f"A row of {table.name} cannot be read ({error}). Run `closemark verify`.") from None
    return TableContents(columns=table.columns.keys(), rows=count, sha256=digest.hexdigest())


def _as_text(value: bytes | date) -> str:
    if isinstance(value, datetime):  # SQLite keeps UTC without saying so
        value = value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    return value.isoformat() if isinstance(value, date) else b64encode(value).decode()


def read_contents(archive: ZipFile) -> BackupContents:
    listed = json.loads(archive.read(CONTENTS))
    if listed["format"] != FORMAT or listed["revision"] not in revisions():
        raise ClosemarkError(
            f"{archive.filename} was written by a newer Closemark ({listed['software']}, schema {listed['revision']}; "
            f"this one knows up to {revisions()[-1]}). Upgrade Closemark. Nothing was changed."
        )
    return BackupContents.model_validate(listed)


def load_backup(connection: sa.Connection, archive: ZipFile, contents: BackupContents) -> None:
    """Load a backup into a database with no tables: create its schema, fill it, and migrate it to the latest."""
    upgrade(connection, contents.revision)
    for table in stored_tables(connection, contents.revision):
        listed = contents.tables[table.name]
        connection.execute(table.delete())  # a migration may have put in first rows
        # With no type, JSON goes in as the text that it is.
        kinds = {column.name: None if isinstance(column.type, sa.JSON) else column.type for column in table.columns}
        target = sa.table(table.name, *(sa.column(name, kinds[name]) for name in listed.columns))
        for batch in _batches(archive, table, listed):
            connection.execute(sa.insert(target), batch)
        if connection.dialect.name == "postgresql" and (serial := table.autoincrement_column) is not None:
            sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', serial.name)
            following = sa.func.coalesce(sa.func.max(serial), 0) + 1
            connection.execute(sa.select(sa.func.setval(sequence, following, False)))
    upgrade(connection, "head")


def _batches(archive: ZipFile, table: sa.Table, listed: TableContents) -> Iterator[list[dict[str, Any]]]:
    readers = {name: _reader(table.columns[name]) for name in listed.columns}
    digest, count = hashlib.sha256(), 0
    with archive.open(f"tables/{table.name}.jsonl") as member:
        while lines := member.readlines(_BATCH_BYTES):
            digest.update(b"".join(lines))
            count += len(lines)
            rows = (zip(readers.items(), json.loads(line), strict=True) for line in lines)
            yield [{name: None if cell is None else read(cell) for (name, read), cell in row} for row in rows]
    if (digest.hexdigest(), count) != (listed.sha256, listed.rows):
        raise ValueError(f"the table {table.name} does not match its checksum")


def _reader(column: sa.Column[Any]) -> Callable[[Any], Any]:
    readers: dict[type, Callable[[Any], Any]] = {
        sa.DateTime: datetime.fromisoformat,
        sa.Date: date.fromisoformat,
        sa.LargeBinary: b64decode,
    }
    return next((read for kind, read in readers.items() if isinstance(column.type, kind)), lambda cell: cell)
