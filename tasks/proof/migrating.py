"""Bringing a database's schema up to date, with a way back."""

from collections.abc import Callable
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from closemark.errors import ClosemarkError
from models.database import now, revisions
from models.workspace import Workspace
from tasks.proof.backups import back_up


def migrate_after_backup(workspace: Workspace, report: Callable[[str], None]) -> bool:
    """Migrate the database, after a backup if it has tables. Returns False if it was up to date already."""
    if (stored := workspace.database.revision()) not in (None, revisions()[-1]):
        report(f"The database has the older schema {stored}. Backing it up before it is migrated.")
        report(f"The backup is {_backed_up(workspace, str(stored))}. `closemark restore` loads it.")
    return workspace.database.migrate()


def _backed_up(workspace: Workspace, revision: str) -> Path:
    file = workspace.home / "backups" / f"schema-{revision}-{now():%Y%m%dT%H%M%SZ}.zip"
    try:
        file.parent.mkdir(mode=0o700, exist_ok=True)
        back_up(workspace, file)
    except (OSError, DBAPIError, ClosemarkError) as error:
        cause = workspace.database.trouble(error) if isinstance(error, DBAPIError) else str(error).rstrip(".") + "."
        raise ClosemarkError(
            f"No backup could be written to {file.parent}, so the database was not migrated: {cause} "
            "Put that right, and run the command again."
        ) from None
    return file
