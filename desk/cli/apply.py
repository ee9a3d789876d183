"""`closemark apply`."""

from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login, say
from models.workspace import Workspace
from tasks import applying


def apply(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Definition files, or folders of them.")],
    reason: Annotated[str, typer.Option(help="Why a published product changes. It is kept on record.")] = "",
    author: Author = None,
    home: Home = None,
) -> None:
    """Validate definitions and store them as new versions: all of them, or none."""
    workspace = Workspace.open(home)
    submissions = applying.read_submissions(applying.definition_files(files))
    if not submissions:
        raise ClosemarkError(f"{files[0]} holds no definition. Make one with `closemark new`.")
    for one in applying.apply(workspace, submissions, author_or_login(author), reason):
        if one.outcome == "pending":
            say(f"{one.product}: version {one.version} awaits a second person: closemark approve {one.decision}")
        else:
            say(f"{one.product}: version {one.version}, {one.outcome}")
