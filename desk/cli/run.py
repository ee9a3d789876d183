"""`closemark run`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from closemark.errors import ClosemarkError
from closemark.readers.options import ReadOptions
from desk.cli.arguments import Author, Home, author_or_login
from desk.cli.forecasts import forecast_text
from desk.cli.load import read_arrivals
from desk.cli.progress import FAILED, follow
from desk.cli.read_options import with_read_flags
from desk.moments import parse_date
from desk.terminal import note, say
from models.products import ids_in_service
from models.workspace import Workspace
from tasks.broker import waiting_messages
from tasks.dry_runs.forecasts import DryRun
from tasks.dry_runs.rewrites import changed_submissions
from tasks.governance.applying import definition_files, read_submissions
from tasks.runs.requests import request_on_demand

_NO_PRODUCT = "There is no product yet. Add one with `closemark apply`."


def _for_dry_run(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Dry run")


@with_read_flags()
def run(
    products: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="The products.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every product.")] = False,
    through: Annotated[str | None, typer.Option(metavar="DATE", help="Default: as far as the data goes.")] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Show progress; exit 0 if published or unchanged, 3 if held, 1 if failed.")
    ] = False,
    dry_run: Annotated[bool, _for_dry_run("Say what would happen, and change nothing.", "--dry-run")] = False,
    definition: Annotated[
        list[Path] | None, _for_dry_run("As if this were applied. Can be repeated.", metavar="FILE")
    ] = None,
    data: Annotated[
        list[Path] | None, _for_dry_run("As if this were loaded. Can be repeated.", metavar="FILE_OR_DIR")
    ] = None,
    *,
    options: ReadOptions,
    author: Author = None,
    home: Home = None,
) -> None:
    """Queue runs, and first those of the products that they are built on."""
    workspace, last = Workspace.open(home), parse_date(through, "--through") if through else None
    if (definition or data) and not dry_run:
        raise ClosemarkError("--definition and --data go with --dry-run. To store them, use `apply` and `load`.")
    if options != ReadOptions() and not data:
        raise ClosemarkError("The options for reading files go with --dry-run --data FILE.")
    if (products and every) or not (products or every or definition or data):
        raise ClosemarkError("Name the products to run, or give --all.")
    if dry_run:
        _rehearse(workspace, None if every else products or [], last, definition or [], data or [], options)
    else:
        _queue(workspace, products or [], last, author_or_login(author), wait=wait)


def _queue(workspace: Workspace, products: Sequence[str], last: date | None, author: str, *, wait: bool) -> None:
    with workspace.database.reading() as session:
        names = products or ids_in_service(session)
    if not names:
        raise ClosemarkError(_NO_PRODUCT)
    runs = request_on_demand(workspace, names, last, author)
    if wait:
        raise typer.Exit(follow(workspace, runs))
    for name, number in runs.items():
        say(f"{name}: run {number} is queued")
    if waiting_messages(workspace) is None:
        note("The service is not running. The runs start once it is: `closemark up`.")


def _rehearse(
    workspace: Workspace,
    products: list[str] | None,
    last: date | None,
    definitions: list[Path],
    data: list[Path],
    options: ReadOptions,
) -> None:
    """Print a dry run of `products`, or of all if that is None or only `data` is given.

    The products that `definitions` describe count as named.
    """
    submissions = read_submissions(definition_files(definitions))
    arrivals = read_arrivals(data, options, "") if data else []
    changed = [one.definition for one in changed_submissions(workspace.database, submissions)]
    names = [] if products is None else [*products, *(one.definition.id for one in submissions)]
    outcomes = set()
    for forecast in DryRun(workspace.database, changed, arrivals).forecasts(names, last):
        say(forecast_text(forecast))
        outcomes.add(forecast.outcome)
    if not outcomes:
        raise ClosemarkError(_NO_PRODUCT)
    note("This was a dry run: nothing was stored or published.")
    raise typer.Exit(FAILED if "fail" in outcomes else 0)
