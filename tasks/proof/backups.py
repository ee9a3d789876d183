"""Backing a workspace up, and bringing it back."""

import os
import tempfile
from pathlib import Path
from zipfile import ZipFile

from sqlalchemy import Connection, delete, literal, update
from sqlalchemy.exc import DataError, IntegrityError
from sqlmodel import col, select

from closemark.errors import ClosemarkError
from models.backups import DAMAGE, BackupContents, load_backup, read_contents, stored_tables, write_backup
from models.counters import Pulse
from models.database import Database, now
from models.products import Product
from models.publications import days_with_files, publication_at
from models.published_days import PublishedDays
from models.runs import ACTIVE, Run
from models.workspace import Workspace, write_atomically
from tasks.outbound.files import outgoing_day, remove_day, write_to_workspace

_NO_RECORDS = ("counter", "pulse")


def back_up(workspace: Workspace, file: Path) -> BackupContents:
    """Write a backup that only its owner can read. It appears only when whole, and replaces only another backup."""
    if file.exists() and not _is_backup(file):
        raise ClosemarkError(f"{file} exists, and is no backup. Choose another name.")
    file.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(".part", f".{file.name}.", file.parent)
    try:
        with os.fdopen(handle, "wb") as out:
            contents = write_backup(workspace.database, out)
            out.flush()
            os.fsync(handle)
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)
    return contents


def _is_backup(file: Path) -> bool:
    try:
        with ZipFile(file) as archive:
            return bool(read_contents(archive))
    except (*DAMAGE, OSError):
        return False


def restore(workspace: Workspace, file: Path) -> BackupContents:
    """Load a backup into an empty database, all or nothing. Notices that had gone out are not sent again."""
    if workspace.running():
        raise ClosemarkError(f"The service is running in {workspace.home}. Stop it, or restore into a new workspace.")
    try:
        with ZipFile(file) as archive:
            contents = read_contents(archive)
            _fill(workspace.database, archive, contents)
    except (IntegrityError, DataError) as error:
        cause = str(error.orig).strip().split("\n")[0]
        raise ClosemarkError(f"{file} has rows that the database refuses ({cause}). Nothing was restored.") from None
    except DAMAGE as error:
        cause = str(error).split("\n")[0]
        raise ClosemarkError(f"{file} is no backup, or is damaged ({cause}). Nothing was restored.") from None
    with workspace.database.reading() as session:
        heads = session.exec(select(Product.id, Product.publication).where(Product.publication > 0)).all()
    for product, number in heads:
        _write_days(workspace, product)
        write_to_workspace(workspace, product, number)
    return contents


def _fill(database: Database, archive: ZipFile, contents: BackupContents) -> None:
    if database.revision() is None:
        database.migrate()
    revision = database.revision() or ""
    with database.for_writing() as connection, connection.begin():
        _clear(connection, database, revision)
        load_backup(connection, archive, contents)
        # Release the interrupted runs without counting a crash against them. The sweep resumes them.
        interrupted = update(Run).where(col(Run.state).in_(ACTIVE))
        connection.execute(interrupted.values(claim=None, sent_at=None, lease_until=now()))
        connection.execute(delete(Pulse))


def _clear(connection: Connection, database: Database, revision: str) -> None:
    tables = stored_tables(connection, revision)
    if not database.is_sqlite:  # so that nobody adds a row between the look and the drop
        names = ", ".join(map(connection.dialect.identifier_preparer.format_table, tables))
        connection.exec_driver_sql(f"LOCK TABLE {names}")
    for table in tables:
        if table.name not in _NO_RECORDS and connection.scalar(select(literal(1)).select_from(table).limit(1)):
            raise ClosemarkError(
                f"The database {database} is not empty: it has rows in {table.name}. Nothing was changed. "
                "Restore into a new workspace: closemark restore FILE --home NEW_DIR"
            )
    for table in reversed(tables):
        table.drop(connection)
    connection.exec_driver_sql("DROP TABLE alembic_version")


def _write_days(workspace: Workspace, product: str) -> None:
    with workspace.database.reading() as session:
        head = publication_at(session, product)
        days = PublishedDays(session, head)
        for day in days.emptied_since(0):
            remove_day(workspace, product, day)
        for day in days_with_files(session, product):
            for file in outgoing_day(session, head, days.files(day)):
                write_atomically(file.place_in(workspace), file.content)
