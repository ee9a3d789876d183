"""`gips`: composites' reports, their errors, and the firm's yearly duties."""

from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from closemark.publishing.composite_errors import years_in_words
from desk.cli import gips_distribution
from desk.cli.arguments import Author, Home, KnownAt, author_or_login
from desk.cli.gips_distribution import CompositeId, Version
from desk.moments import parse_date, parse_moment, shown_moment
from desk.terminal import say, say_table
from models.database import now
from models.publications import Publication, publication_at
from models.workspace import Workspace, write_atomically
from tasks.composites import duties as yearly
from tasks.composites.consequences import raising_command
from tasks.composites.grades import errors_of
from tasks.composites.judged_errors import Judgement, record_error
from tasks.composites.reports import composite_named, composites_or_all, required_report, version_of
from tasks.queries.published import recalculated

gips = typer.Typer(help="Composites' reports: who has had them, their errors, and the yearly duties.")
gips.add_typer(gips_distribution.commands)


def _version(workspace: Workspace, name: str, known_at: str | None, number: int | None) -> Publication:
    if known_at and number is not None:
        raise ClosemarkError("Give --known-at or --version, not both.")
    with workspace.database.reading() as session:
        product = composite_named(session, name)
        if number is not None:
            return version_of(session, product, number)
        return publication_at(session, product.id, parse_moment(known_at))


def _write(path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content)
    except (OSError, ValueError) as error:
        raise ClosemarkError(f"{path} cannot be written: {getattr(error, 'strerror', error)}. Check --out.") from None
    say(path)


@gips.command()
def report(
    composite: CompositeId,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    known_at: KnownAt = None,
    version: Version = None,
    home: Home = None,
) -> None:
    """Write a version of the report as HTML, PDF and Excel, byte for byte as it was published."""
    workspace = Workspace.open(home)
    publication = _version(workspace, composite, known_at, version)
    with workspace.database.reading() as session:
        files = required_report(session, publication)
    say(f"Version {publication.number}, through {publication.last_day}:")
    for name, content in sorted(files.items()):
        _write(out / name, content)


@gips.command()
def export(
    composite: CompositeId,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The workbook to write, such as verifier.xlsx.")],
    known_at: KnownAt = None,
    version: Version = None,
    home: Home = None,
) -> None:
    """Write the verifier's workbook: memberships, account returns and weights, with formulas for the figures."""
    from closemark.methods.composite.report.verifier import verifier_workbook

    workspace = Workspace.open(home)
    _write(out, verifier_workbook(recalculated(workspace.database, _version(workspace, composite, known_at, version))))


@gips.command()
def error(
    composite: CompositeId,
    year: Annotated[int, typer.Option(help="The first year whose report was wrong.")],
    grade: Annotated[str, typer.Option(help='immaterial, "not material" or material.')],
    reason: Annotated[str, typer.Option(help="What was wrong, and why it has this grade. It is kept for good.")],
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="What the report is to say about it.")] = None,
    corrected_in: Annotated[
        int | None, typer.Option(metavar="VERSION", help="The version that put it right. Default: the latest.")
    ] = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Record and grade an error of wording or in a risk figure, once its correction is published."""
    workspace = Workspace.open(home)
    judged = Judgement(composite, year, grade, reason, author_or_login(author), note, corrected_in)
    incident, recorded = workspace.database.transact(lambda session: record_error(session, workspace, judged))
    say(f"Incident {incident.id} is recorded. The versions before {incident.publication} count as wrong.")
    if recorded and recorded.state == "pending":
        say(f"Its grade awaits a second person: closemark approve {recorded.decision.number}")
    elif recorded:
        say(f"Decision {recorded.decision.number} grades it {grade}. The report is published again with a note.")


@gips.command()
def errors(composite: gips_distribution.AnyComposite = None, home: Home = None) -> None:
    """List the errors with each year's grade, and those that are proposed for raising."""
    with Workspace.open(home).database.reading() as session:
        found = [one for name in composites_or_all(session, composite) for one in errors_of(session, name)]
    if not found:
        say("No error has been recorded.")
        return
    rows = []
    for one in found:
        incident, cause = one.incident, next(iter(one.found.causes), "")
        correction = shown_moment(incident.at), incident.publication
        rows.append((incident.id, incident.product, *correction, years_in_words(one.years), one.noted_until, cause))
    say_table(("incident", "composite", "corrected", "version", "grades", "noted until", "cause"), rows)
    for one in found:
        for year in (year.year for year in one.years if year.proposed_material):
            say(f"Proposed for incident {one.incident.id}: {raising_command(one.incident.product, year)}")


@gips.command()
def confirm(
    duty: Annotated[str, typer.Argument(help="notification (of CFA Institute) or independence (of the verifier).")],
    on: Annotated[str | None, typer.Option(metavar="DATE", help="When it was done. Default: today.")] = None,
    year: Annotated[int | None, typer.Option(help="The year in which it fell due. Default: that of --on.")] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Such as a reference number.")] = "",
    author: Author = None,
    home: Home = None,
) -> None:
    """Confirm that a yearly duty has been done, which ends its reminders."""
    day, name = parse_date(on, "--on") if on else now().date(), author_or_login(author)
    done = Workspace.open(home).database.transact(lambda session: yearly.confirm(session, duty, day, year, note, name))
    say(f"Confirmed for {done.year}: {yearly.DUTIES[duty].what}.")


@gips.command()
def duties(home: Home = None) -> None:
    """List the yearly duties and their confirmations."""
    today = now().date()
    with Workspace.open(home).database.reading() as session:
        found = yearly.yearly_duties(session, today)
    if not found:
        say("No duty has come up: no composite report has been published.")
        return
    rows = []
    for duty in found:
        done = duty.confirmation
        confirmation = (done.done_on, done.author, done.note) if done else ("", "", "")
        rows.append((duty.name, duty.year, duty.due, duty.state_on(today), *confirmation))
    say_table(("duty", "year", "due", "state", "done", "author", "note"), rows)
