"""`show`, `explain`, `files`, `stats` and `indicative`: what stands published."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from closemark.results.tables import csv_text
from desk.cli.arguments import Home, KnownAt, ProductId
from desk.moments import parse_date, parse_moment
from desk.terminal import say
from models.indicative import indicative_levels, latest_indicative
from models.products import product_named
from models.workspace import Workspace, write_atomically
from tasks.outbound.files import with_manifest
from tasks.queries.published import explained, files_for, published_table, series_named, standing_publication

Day = Annotated[str, typer.Argument(metavar="DATE", help="The day of the figure.")]


def show(
    product: ProductId,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Default: levels, or annual.")] = None,
    known_at: KnownAt = None,
    unrounded: Annotated[bool, typer.Option("--unrounded", help="Print full precision.")] = False,
    home: Home = None,
) -> None:
    """Print what stands published, or stood then, as `calc` prints it."""
    database = Workspace.open(home).database
    publication = standing_publication(database, product, parse_moment(known_at))
    sys.stdout.write(published_table(database, publication, table).csv(unrounded=unrounded))


def explain(product: ProductId, day: Day, known_at: KnownAt = None, home: Home = None) -> None:
    """How a published or held figure came about, in terms that can be redone on a calculator."""
    database = Workspace.open(home).database
    publication = standing_publication(database, product, parse_moment(known_at))
    say(explained(database, publication, date := parse_date(day), or_held=True))
    if date <= publication.last_day:
        pin = publication.pinned
        say(f"\nFrom publication {publication.number}: delivery {pin.delivery}, definition version {pin.version}.")


def files(
    product: ProductId,
    day: Day,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: published/ID/DATE in the workspace.")] = None,
    known_at: KnownAt = None,
    home: Home = None,
) -> None:
    """Write any published day's files, with their manifest."""
    workspace, date = Workspace.open(home), parse_date(day)
    publication = standing_publication(workspace.database, product, parse_moment(known_at))
    if known_at and not to:
        raise ClosemarkError("With --known-at, give a folder with --to: published/ holds only what stands now.")
    made = files_for(workspace.database, publication, date)
    for restricted in (False, True):
        own = {
            name: content for name, content in made.items() if (publication.restricts(name) and not to) == restricted
        }
        folder = to or workspace.home / ("restricted" if restricted else "published") / product / str(date)
        for file in with_manifest(".", own, publication) if own else ():
            write_atomically(folder / file.path, file.content)
            say(folder / file.path)


def stats(
    product: Annotated[str, typer.Argument(metavar="ID", help="The product; ID:variant for one of its variants.")],
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A product or price series to correlate with. Can be repeated."),
    ] = None,
    home: Home = None,
) -> None:
    """Returns, volatility, drawdown and correlations of the published levels, as CSV."""
    from closemark.results.statistics import statistics

    database = Workspace.open(home).database
    outside = {name: series_named(database, name) for name in against or ()}
    sys.stdout.write(statistics(*series_named(database, product), outside).csv())


def indicative(
    product: ProductId,
    day: Annotated[str | None, typer.Argument(metavar="[DATE]", help="Default: the last day that has any.")] = None,
    home: Home = None,
) -> None:
    """Print a day's indicative levels as CSV."""
    with Workspace.open(home).database.reading() as session:
        latest = latest_indicative(session, product_named(session, product).id)
        if latest is None:
            raise ClosemarkError(
                f"{product} has no indicative level yet. That takes [indicative] and a published close."
            )
        levels = indicative_levels(session, product, parse_date(day) if day else latest.day)
    rows = ([one.at.isoformat(), *one.levels.values(), str(one.quoted), " ".join(one.ignored)] for one in levels)
    sys.stdout.write(csv_text(["time", *latest.levels, "quoted", "ignored"], rows))
