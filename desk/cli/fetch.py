"""`closemark fetch`."""

from typing import Annotated

import typer

from closemark.errors import ClosemarkError, suggestion
from desk.cli.arguments import Home
from desk.moments import parse_date
from desk.receipts import receipt_text
from desk.terminal import note, say
from models.delivery_queries import latest_refusals
from models.workspace import Workspace
from tasks.intake.sources.fetching import Fetched
from tasks.intake.sources.shared_fetch import fetch_days, fetch_now


def fetch(
    names: Annotated[list[str] | None, typer.Argument(metavar="[SOURCE]...", help="Default: all.")] = None,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help="Ask for this date alone.")] = None,
    through: Annotated[str | None, typer.Option(metavar="DATE", help="With --date: and on to this one.")] = None,
    home: Home = None,
) -> None:
    """Fetch sources now, and say what came. Exits with 1 if one is down or has a bad file."""
    workspace = Workspace.open(home)
    known = [name for name, source in workspace.settings.sources.items() if not source.inbox]
    if not known:
        raise ClosemarkError("There is no source to fetch. Add [sources.NAME] to closemark.toml.")
    for name in names or ():
        if name not in known:
            raise ClosemarkError(f'There is no source "{name}" to fetch. {suggestion(name, known)}')
    first = parse_date(date, "--date") if date else None
    last = parse_date(through, "--through") if through else first
    if last and not (first and first <= last):
        raise ClosemarkError("--through needs a --date that is not after it.")
    failed = False
    for name in names or known:
        fetched = fetch_days(workspace, name, first, last) if first and last else fetch_now(workspace, name)
        _say_fetched(workspace, name, fetched)
        failed |= bool(fetched.error or fetched.refused)
    if failed:
        raise typer.Exit(1)


def _say_fetched(workspace: Workspace, name: str, fetched: Fetched) -> None:
    new = [receipt for receipt in fetched.receipts if not receipt.repeated]
    for receipt in new:
        say(f"{name}: {receipt.delivery.name}: {receipt_text(receipt)}")
    if fetched.trouble:
        note(f"{name} {fetched.trouble}.")
    elif not new:
        say(f"{name}: {'nothing new' if fetched.offered else 'it has nothing for these dates and names'}")
    with workspace.database.reading() as session:
        for file in fetched.refused:
            note("".join(refusal.problems for refusal in latest_refusals(session, 1, file)))
