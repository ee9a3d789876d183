"""`closemark apply`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login
from desk.cli.forecasts import error_lines
from desk.terminal import note, say
from models.workspace import Workspace
from tasks.dry_runs.rehearsal import Forecast
from tasks.dry_runs.rewrites import rewrites
from tasks.governance import applying


def apply(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Definition files, or folders of them.")],
    reason: Annotated[str, typer.Option(help="Why a published product changes. It is kept on record.")] = "",
    rewrite: Annotated[
        bool | None,
        typer.Option(
            "--rewrite-history/--keep-history",
            help="Store, or refuse, a change that would rewrite published figures. "
            "Default: ask at a terminal; elsewhere warn and store. "
            "A new product takes the id of a published product's instrument only with --rewrite-history.",
            show_default=False,
        ),
    ] = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Validate definitions and store them as new versions: all of them, or none."""
    workspace = Workspace.open(home)
    submissions = applying.read_submissions(applying.definition_files(files))
    if not submissions:
        raise ClosemarkError(f"{files[0]} holds no definition. Make one with `closemark new`.")
    if not rewrite:  # before anybody is asked about what would be refused anyway
        with workspace.database.reading() as session:
            applying.refuse_shadowing(session, submissions)
    if forecasts := rewrites(workspace.database, submissions):
        _warn(forecasts)
        if not (_agreed() if rewrite is None else rewrite):
            raise ClosemarkError("Nothing was applied.")
    for one in applying.apply(workspace, submissions, author_or_login(author), reason, shadow=bool(rewrite)):
        if one.outcome == "pending":
            say(f"{one.product}: version {one.version} awaits a second person: closemark approve {one.decision}")
        else:
            say(f"{one.product}: version {one.version}, {one.outcome}")


def _warn(forecasts: Sequence[Forecast]) -> None:
    for one in forecasts:
        if one.error:
            lead = f"warning: this change would rewrite the published history of {one.product}."
            note("\n".join([lead, *error_lines(one.error)]))
        else:
            note(f"warning: with this change, the published history of {one.product} fails: {one.summary}")
    note(
        "To change the rules from now on, leave the old ones in the file, and add an [[amendment]] whose `from` date "
        "is after the last published day. Otherwise the next run acts on this: for a scheduled product, at once."
    )


def _agreed() -> bool:
    at_a_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))
    return not at_a_terminal or typer.confirm("Apply it all the same?", err=True)
