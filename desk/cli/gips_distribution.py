"""The `gips` commands about recipients and the distribution log."""

from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login
from desk.moments import parse_date, parse_moment, shown_moment
from desk.terminal import say, say_table
from models.database import now
from models.workspace import Workspace
from tasks.composites.distribution import (
    distribution_log,
    log_handover,
    send_reports,
    why_not_by_mail,
    without_a_report,
)
from tasks.composites.grades import errors_of
from tasks.composites.recipients import RecipientDetails, all_recipients, current_recipients, set_recipient
from tasks.composites.redistribution import owed_reports
from tasks.composites.reports import composite_named, composites_or_all

CompositeId = Annotated[str, typer.Argument(metavar="ID", help="The composite.")]
AnyComposite = Annotated[str | None, typer.Argument(metavar="[ID]", help="A composite. Default: all.")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="The recipient.")]
Version = Annotated[int | None, typer.Option(metavar="NUMBER", help="The version, which is its publication's number.")]

commands = typer.Typer()


@commands.command()
def recipient(
    name: Name,
    role: Annotated[str | None, typer.Option(help="client, prospect or verifier.")] = None,
    email: Annotated[str | None, typer.Option(metavar="ADDRESS", help='Where reports go; "" for nowhere.')] = None,
    composite: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Repeat it to name all that they follow. Default for a verifier: every one."),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="When a prospect last asked, or the role began. Default: today.")
    ] = None,
    ended: Annotated[str | None, typer.Option(metavar="DATE", help="The day on which they ceased to be one.")] = None,
    home: Home = None,
) -> None:
    """Add a client, prospect or verifier, or change one."""
    days = (parse_date(text, option) if text else None for text, option in ((since, "--since"), (ended, "--ended")))
    given, today = RecipientDetails(role, email, composite, *days), now().date()
    one = Workspace.open(home).database.transact(lambda session: set_recipient(session, name, given, today))
    lapses = f"; lapse: {one.lapses}" if one.lapses else ""
    say(f"{one.name}: {one.role} since {one.since} ({one.standing_on(today)}{lapses}).")


@commands.command()
def recipients(composite: AnyComposite = None, home: Home = None) -> None:
    """List the recipients, and flag each current prospect who has had no report."""
    today = now().date()
    with Workspace.open(home).database.reading() as session:
        wanted = composite and composite_named(session, composite).id
        found = [one for one in all_recipients(session) if not wanted or one.follows(wanted)]
        lacking = without_a_report(session, today)
    if not found:
        say("There are no recipients. Add one with `closemark gips recipient`.")
        return
    rows = []
    for one in found:
        names = [product for prospect, product in lacking if prospect.id == one.id and wanted in (None, product)]
        terms = one.standing_on(today), one.since, one.ended or one.lapses, one.email, " ".join(one.composites) or "all"
        rows.append((one.name, one.role, *terms, f"no report of {', '.join(names)}" if names else ""))
    say_table(("name", "role", "state", "since", "ends", "e-mail", "composites", "flag"), rows)


@commands.command()
def send(
    composite: CompositeId,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="The recipients.")] = None,
    everyone: Annotated[
        bool, typer.Option("--all", help="To every current recipient of the composite who has an address.")
    ] = False,
    author: Author = None,
    home: Home = None,
) -> None:
    """Mail the current report, and log it."""
    if bool(names) == everyone:
        raise ClosemarkError("Name the recipients, or give --all.")
    workspace, by = Workspace.open(home), author_or_login(author)
    with workspace.database.reading() as session:
        current = current_recipients(session, composite_named(session, composite).id, now().date()) if everyone else []
    if not (to := names or [one.name for one in current if one.email]):
        raise ClosemarkError(f"No current recipient of {composite} has an address. See `closemark gips recipients`.")
    for entry in workspace.database.transact(lambda session: send_reports(session, workspace, composite, to, by)):
        say(f"Version {entry.handover.publication} is queued for {entry.recipient.name} ({entry.recipient.email}).")
    for one in (one for one in current if not one.email):
        say(f"{one.name} has no e-mail address, and gets nothing.")


@commands.command()
def handed(
    composite: CompositeId,
    name: Name,
    means: Annotated[str, typer.Option(metavar="TEXT", help='How it went, such as "by post".')],
    at: Annotated[str | None, typer.Option(metavar="TIME", help="A time or a date. Default: now.")] = None,
    version: Version = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Log a report that was handed over by other means: by default, the version that stood at the time."""
    moment, by = parse_moment(at, "--at"), author_or_login(author)
    entry = Workspace.open(home).database.transact(
        lambda session: log_handover(session, composite, name, means, by, moment, version)
    )
    say(f"Logged: {entry.recipient.name} got version {entry.handover.publication} of {entry.handover.product}.")


@commands.command()
def log(composite: AnyComposite = None, home: Home = None) -> None:
    """List who got which version, and when."""
    with Workspace.open(home).database.reading() as session:
        entries = distribution_log(session, composite and composite_named(session, composite).id)
    if not entries:
        say("No report has been given to anyone.")
        return
    rows = []
    for entry in entries:
        given = entry.handover
        what = shown_moment(given.given_at), given.product, given.publication
        rows.append((*what, entry.recipient.name, given.role, given.means, entry.state, given.author))
    say_table(("time", "composite", "version", "recipient", "role", "means", "state", "author"), rows)


@commands.command()
def owed(composite: AnyComposite = None, home: Home = None) -> None:
    """List those who must get a corrected report after a material error, and whether they have."""
    workspace, today = Workspace.open(home), now().date()
    with workspace.database.reading() as session:
        errors = [error for name in composites_or_all(session, composite) for error in errors_of(session, name)]
        found = [claim for error in errors for claim in owed_reports(session, error, today)]
    if not found:
        say("Nobody has had a report with a material error.")
        return
    rows = []
    for claim in found:
        incident, to, met = claim.error.incident, claim.recipient, claim.met_by and claim.met_by.handover
        how = f"version {met.publication}, {met.means}" if met else why_not_by_mail(workspace, to)
        rows.append((incident.product, incident.id, to.name, to.role, claim.wrong_version, claim.state, how))
    say_table(("composite", "incident", "recipient", "role", "wrong version", "state", "remark"), rows)
