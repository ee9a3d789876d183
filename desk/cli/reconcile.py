"""`closemark reconcile`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError, suggestion
from closemark.publishing import reconciliation
from closemark.readers.folders import file_content
from closemark.readers.levels import read_levels
from closemark.readers.options import ReadOptions
from desk.cli.arguments import Home, KnownAt
from desk.cli.read_options import with_read_flags
from desk.moments import parse_moment
from desk.terminal import say
from models.workspace import Workspace
from tasks.queries.published import product_traits, published_table, standing_publication

MOST_DAYS = 5


@with_read_flags("date_order", "decimal", "encoding", "sheet", "columns")
def reconcile(
    product: Annotated[str, typer.Argument(metavar="ID", help="The product; ID:variant for one of its variants.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The other party's dates and levels.")],
    tolerance: Annotated[str, typer.Option(metavar="LIMIT", help="Index points (0.01), or 1bp or 0.01%.")] = "0",
    against: Annotated[str | None, typer.Option(metavar="COLUMN", help="Their column, if there are several.")] = None,
    decimals: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Their precision. Default: what the file shows.")
    ] = None,
    known_at: KnownAt = None,
    *,
    options: ReadOptions,
    home: Home = None,
) -> None:
    """Compare the published levels with another party's. Exit 0 if they agree."""
    database, limit = Workspace.open(home).database, reconciliation.Tolerance.parse(tolerance)
    name, _, variant = product.partition(":")
    head = standing_publication(database, name, parse_moment(known_at))
    variants = head.level_columns
    if not product_traits(database, name).has_levels or (variant and variant not in variants):
        raise ClosemarkError(f"{product} has no levels to compare. {suggestion(variant, variants)}".strip())
    content = file_content(file)
    ours, theirs = published_table(database, head, "levels"), read_levels(file.name, content, options)
    pairs = reconciliation.paired_columns(name, [variant] if variant else variants, list(theirs), against)
    agreed = []
    for column, title in pairs.items():
        places = reconciliation.decimals_of(theirs[title], content) if decimals is None else decimals
        found = reconciliation.reconcile(ours, column, theirs[title], places, limit)
        _say_reconciliation(f'{name} {column} against "{title}"', found)
        agreed.append(found.agrees)
    raise typer.Exit(0 if all(agreed) else 1)


def _say_reconciliation(subject: str, found: reconciliation.Reconciliation) -> None:
    say(f"{subject}: {'they agree' if found.agrees else 'they differ' if found.common else 'no day in common'}")
    if found.common:
        span = f"{found.common[0]} to {found.common[-1]}"
        say(f"  Days compared: {len(found.common):,}, from {span}, at {found.decimals} decimals")
    if found.gaps:
        say(f"  Days that differ: {len(found.gaps):,}\n  First:   {found.gaps[0]}\n  Largest: {found.largest}")
    sides = {"Only ours": found.only_ours, "Only theirs": found.only_theirs}
    for title, days in (sides | {"Of these, within the period that both cover": found.holes}).items():
        if days:
            say(f"  {title}: {_days(days)}")


def _days(days: Sequence[str]) -> str:
    return ", ".join(days) if len(days) <= MOST_DAYS else f"{len(days):,} days from {days[0]} to {days[-1]}"
