"""`verify`, `audit` and `incidents`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from closemark.publishing.comparison import Comparison
from desk.cli.arguments import Home, KnownAt, ProductId
from desk.moments import parse_date, parse_moment, shown_moment
from desk.terminal import note, say, say_table
from models.incidents import recorded_incidents
from models.products import product_named
from models.workspace import Workspace
from tasks.proof import verification
from tasks.proof.audit import export_audit
from tasks.proof.dossier import Period
from tasks.queries.published import standing_publication
from tasks.runs.pinned import definition_at

MOST_FAULTS = 30


def verify(
    products: Annotated[list[str] | None, typer.Argument(metavar="[ID...]", help="Default: every product.")] = None,
    publication: Annotated[int | None, typer.Option(metavar="N", help="Calculate only this one again.")] = None,
    latest: Annotated[bool, typer.Option("--latest", help="Calculate only each product's last one again.")] = False,
    home: Home = None,
) -> None:
    """Calculate publications again from the records, and check every hash. Exit 0 if all agree."""
    if publication is not None and (latest or len(products or ()) != 1):
        raise ClosemarkError("--publication goes with one product, and without --latest.")
    count = 0
    for one in verification.verify(Workspace.open(home).database, products or (), publication, latest=latest):
        say(f"{one.subject}: {'FAILED' if one.faults else 'ok'}: {one.summary}")
        for line in (*one.notes, *one.faults[:MOST_FAULTS]):
            say(f"  {line}")
        if len(one.faults) > MOST_FAULTS:
            say(f"  ... and {len(one.faults) - MOST_FAULTS:,} more")
        count += len(one.faults)
    if count:
        note(f"The records do not agree (faults: {count:,}). Keep the database as it is, and compare it with a backup.")
        raise typer.Exit(1)
    say("All agree.")


def audit(
    product: ProductId,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="Default: from the start.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="Default: the last published day.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR_OR_ZIP", help="A new one. Default: audit-ID.")] = None,
    known_at: KnownAt = None,
    home: Home = None,
) -> None:
    """Export a period's records, with inputs from which `calc` gives the same figures without the service."""
    database, moment = Workspace.open(home).database, parse_moment(known_at)
    head = standing_publication(database, product, moment)
    period = Period(
        parse_date(first, "--from") if first else definition_at(database, head.pinned).first_day,
        parse_date(last, "--to") if last else head.last_day,
    )
    out = out or Path(f"audit-{product}")
    head = export_audit(database, product, period, out, moment)
    say(f"{out} holds the records of {product} from {period.first} to {period.last}. Start with its README.txt.")
    say(f"Its inputs were calculated again, and give publication {head.number}.")


def incidents(
    product: Annotated[str | None, typer.Argument(metavar="[ID]", help="Only this product's, with causes.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="For programs, with every changed figure.")] = False,
    home: Home = None,
) -> None:
    """List the errors in published figures, whether restated or left to stand."""
    with Workspace.open(home).database.reading() as session:
        found = recorded_incidents(session, product and product_named(session, product).id)
    if as_json:
        print(json.dumps([one.model_dump(mode="json") for one in found], indent=2))
    elif not found:
        say("No incident is on record.")
    else:
        say_table(
            ("number", "product", "recorded", "outcome", "grade", "publication", "summary"),
            ((i.id, i.product, shown_moment(i.at), i.outcome, i.grade, i.publication, i.summary) for i in found),
        )
        for one in found if product else ():
            causes = Comparison.model_validate(one.comparison).cause_lines
            say("\n  ".join([f"\nCauses of incident {one.id}:", *causes]))
