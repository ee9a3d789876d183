"""`deliveries` and `revert`."""

from pathlib import Path
from typing import Annotated

import typer

from closemark.decisions import REVERT
from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login
from desk.cli.forecasts import forecast_text
from desk.cli.progress import FAILED
from desk.moments import shown_moment
from desk.terminal import note, say, say_table
from models.deliveries import original_file
from models.delivery_queries import delivery_named, latest_deliveries
from models.workspace import Workspace, write_atomically
from tasks.dry_runs.forecasts import DryRun
from tasks.governance import deciding
from tasks.queries.deliveries import DeliveryReport, changed_values, delivery_reports, some_of


def deliveries(
    number: Annotated[int | None, typer.Argument(metavar="[N]", help="Only this one, with its values.")] = None,
    last: Annotated[int, typer.Option(min=1, max=10**9, help="How many deliveries, or rows of one, to show.")] = 50,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save delivery N's file as it came.")] = None,
    home: Home = None,
) -> None:
    """List the deliveries, with what each changed and which products read it."""
    workspace = Workspace.open(home)
    if out:
        _save(workspace, number, out)
    elif number is None:
        _list(workspace, last)
    else:
        _describe(workspace, _report(workspace, number), last)


def _save(workspace: Workspace, number: int | None, out: Path) -> None:
    if number is None:
        raise ClosemarkError("--out saves one delivery's file. Give its number.")
    if out.exists():
        raise ClosemarkError(f"{out} exists already. Name a new file with --out.")
    with workspace.database.reading() as session:
        name = delivery_named(session, number).name
        write_atomically(out, original_file(session, number))
    say(f"Delivery {number} ({name}) is saved as {out}.")


def _list(workspace: Workspace, last: int) -> None:
    with workspace.database.reading() as session:
        reports = delivery_reports(session, latest_deliveries(session, last)[::-1])
    if not reports:
        say("Nothing has been delivered. Add data with `closemark load`.")
        return
    say_table(("number", "received", "file", "from", "state", "rows", "changed", "what", "read by"), map(_row, reports))
    if earlier := reports[0].delivery.number - 1:
        note(f"{earlier:,} earlier ones are left out: see --last.")


def _row(report: DeliveryReport) -> tuple[object, ...]:
    one = report.delivery
    what = f"{one.rows:,}", f"{one.changed:,}", report.summary, some_of(report.products)
    return one.number, shown_moment(one.received_at), one.name, one.source, report.state, *what


def _report(workspace: Workspace, number: int) -> DeliveryReport:
    with workspace.database.reading() as session:
        return delivery_reports(session, [delivery_named(session, number)])[0]


def _describe(workspace: Workspace, report: DeliveryReport, most: int) -> None:
    one, decision = report.delivery, report.decision
    say(f"Delivery {one.number}: {one.name}, from {one.source}, {shown_moment(one.received_at)}")
    say(f"State:    {report.state}" + (f", {decision}" if decision else ""))
    counts = (
        f"{one.rows:,} taken back" if one.reverts else f"{one.rows:,} of {one.kinds}, {one.changed:,} new or revised"
    )
    say(f"Rows:     {counts}\nChanged:  {report.summary}\nRead by:  {', '.join(report.products) or 'no product'}")
    if values := changed_values(workspace.database, report, most + 1):
        say()
        rows = (
            (row.kind, row.id, row.date or "undated", row.old or "none", row.new or "none") for row in values[:most]
        )
        say_table(("kind", "id", "date", "before", "after"), rows)
    if len(values) > most:
        note(f"Only the first {most:,} rows are shown: see --last.")


def revert(
    number: Annotated[int, typer.Argument(metavar="N", help="The delivery's number.")],
    reason: Annotated[str, typer.Option(help="Why. It is kept for good. A dry run needs none.")] = "",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would happen, and change nothing.")] = False,
    author: Author = None,
    home: Home = None,
) -> None:
    """Make the data as if a delivery had never come. Later deliveries stay, and the revert is on record."""
    workspace = Workspace.open(home)
    name = _report(workspace, number).delivery.name
    if dry_run:
        _rehearse(workspace, number, name)
        return
    if not reason.strip():
        raise ClosemarkError("Say why, with --reason. To see first what would happen, give --dry-run.")
    terms = {"kind": REVERT, "delivery": number, "author": author_or_login(author), "reason": reason}
    decision = deciding.decision_from(terms)
    recorded = workspace.database.transact(lambda session: deciding.decide(session, workspace, decision))
    taken = recorded.decision.number
    if recorded.awaits_approval:
        say(
            f"Decision {taken}, to revert delivery {number} ({name}), awaits a second person: closemark approve {taken}"
        )
        return
    report = _report(workspace, number)
    say(f"Delivery {number} ({name}) is reverted, by decision {taken}. The revert is delivery {report.reverted_by}.")
    if report.products:
        say(f"It was read by {some_of(report.products, 10)}. See `closemark status`.")


def _rehearse(workspace: Workspace, number: int, name: str) -> None:
    dry_run, outcomes = DryRun(workspace.database, revert=number), set()
    say(f"Without delivery {number} ({name}):")
    for forecast in dry_run.of_the_data():
        say(forecast_text(forecast))
        outcomes.add(forecast.outcome)
    if not outcomes:
        say("No product's figures or open run would change.")
    note("This was a dry run: nothing was stored or published.")
    raise typer.Exit(FAILED if "fail" in outcomes else 0)
