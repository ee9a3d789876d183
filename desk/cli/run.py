"""`closemark run`."""

from typing import Annotated

import typer
from sqlmodel import col, select

from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login, note, say
from desk.cli.progress import follow
from desk.moments import parse_date
from models.products import Product
from models.workspace import Workspace
from tasks.broker import waiting_messages
from tasks.requests import request_on_demand


def run(
    products: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="The products.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every product.")] = False,
    through: Annotated[str | None, typer.Option(metavar="DATE", help="Default: as far as the data goes.")] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Show progress; exit 0 if published or unchanged, 3 if held, 1 if failed.")
    ] = False,
    author: Author = None,
    home: Home = None,
) -> None:
    """Queue runs, and first those of the products that they are built on."""
    workspace = Workspace.open(home)
    if bool(products) == every:
        raise ClosemarkError("Name the products to run, or give --all.")
    with workspace.database.reading() as session:
        names = products or list(session.exec(select(Product.id).order_by(col(Product.id))))
    if not names:
        raise ClosemarkError("There is no product yet. Add one with `closemark apply`.")
    runs = request_on_demand(
        workspace, names, parse_date(through, "--through") if through else None, author_or_login(author)
    )
    if wait:
        raise typer.Exit(follow(workspace, runs))
    for name, number in runs.items():
        say(f"{name}: run {number} is queued")
    if waiting_messages(workspace) is None:
        note("The service is not running. The runs start once it is: `closemark up`.")
