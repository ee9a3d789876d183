"""`backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Home
from desk.moments import shown_moment
from desk.terminal import say
from models.backups import BackupContents
from models.workspace import Workspace
from tasks.proof import backups

File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")]


def _holdings(contents: BackupContents) -> str:
    names = {"product": "products", "delivery": "deliveries", "publication": "publications"}
    counts = ", ".join(f"{plural}: {contents.tables[name].rows:,}" for name, plural in names.items())
    return f"the records as at {shown_moment(contents.made_at)} ({counts})"


def backup(file: File, home: Home = None) -> None:
    """Write all records to one file, also while the service runs. The settings are not in it."""
    say(f"{file} holds {_holdings(backups.back_up(Workspace.open(home), file))}.")


def restore(file: File, home: Home = None) -> None:
    """Load a backup into a new workspace or an empty database, of either kind."""
    if not file.is_file():
        raise ClosemarkError(f"{file} is no file. Check the path.")
    folder = home or Workspace.default_home()
    is_new = not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
    workspace = Workspace.create(folder) if is_new else Workspace.open(folder)
    say(f"Restored {_holdings(backups.restore(workspace, file))}, and wrote published/ anew.")
    say("A backup holds no settings: check closemark.toml. Then run `closemark verify`, and start the service.")
