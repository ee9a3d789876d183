"""`closemark status`."""

import json
from collections.abc import Sequence
from typing import Annotated

import typer

from closemark.results.findings import Finding, gravity
from desk.cli.arguments import Home
from desk.moments import shown_moment
from desk.terminal import note, say, say_table
from models.products import product_named
from models.workspace import Workspace
from tasks.queries.status import service_is_working, statuses

MOST_FINDINGS = 5


def finding_lines(product: str, findings: Sequence[Finding], most: int | None = MOST_FINDINGS) -> list[str]:
    ordered = sorted(findings, key=gravity)
    lines = []
    for finding in ordered[:most]:
        lines.append(f"  {finding}".replace("\n", "\n    "))
        lines += [f"      {remedy.command(product)}" for remedy in finding.remedies if finding.outcome != "warn"]
    if most and len(ordered) > most:
        lines.append(f"  ... and {len(ordered) - most} more: closemark status {product}")
    return lines


def status(
    products: Annotated[
        list[str] | None, typer.Argument(metavar="[ID...]", help="Only these, with all findings.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="For programs: a list with one object a product.")] = False,
    home: Home = None,
) -> None:
    """Each product's last level, state, next due time and open findings."""
    workspace = Workspace.open(home)
    with workspace.database.reading() as session:
        found = statuses(session, [product_named(session, name).id for name in products or ()])
        working = service_is_working(session, workspace.settings)
    if as_json:
        print(json.dumps([one.as_json() for one in found], indent=2))
        return
    if not found:
        say("There is no product yet. Add one with `closemark apply`.")
        return
    say_table(
        ("product", "state", "last day", "level", "change", "next due"),
        (
            (
                *(one.id, one.state, one.last_day, one.last_figure),
                *(None if one.last_change is None else f"{one.last_change:+.2%}", shown_moment(one.next_due_at)),
            )
            for one in found
        ),
    )
    for one in found:
        if one.findings or one.state not in ("published", "new"):
            say(f"\n{one.id}: {one.state}" + ("" if one.findings else f": {one.summary}"))
            for line in finding_lines(one.id, one.findings, None if products else MOST_FINDINGS):
                say(line)
    if not working:
        note("\nThe service is not running, so nothing is published. Start it with `closemark up`.")
