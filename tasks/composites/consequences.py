"""What follows from an error's grade: the incident, the people told, and the corrected report."""

from sqlmodel import Session

from closemark.methods.composite.grading import error_note
from closemark.methods.registry import traits_of
from closemark.publishing.composite_errors import years_in_words
from closemark.results.findings import remedy
from models.database import now
from models.publications import Publication, publication_at
from models.workspace import Workspace
from tasks.composites.distribution import mail_report, why_not_by_mail
from tasks.composites.grades import GradedError, errors_of
from tasks.composites.redistribution import OwedReport, owed_reports
from tasks.composites.reports import stored_report
from tasks.outbound.notices import News, raise_notice
from tasks.runs.transaction import RunTransaction

TO_BE_TOLD = ("ceo", "risk", "compliance", "asset_owner", "verifier")


def follow_up(transaction: RunTransaction) -> None:
    """Do what a composite's graded errors still call for. Call it once the standing report agrees with the run."""
    if not traits_of(transaction.product.method).gips:
        return
    session, head = transaction.session, publication_at(transaction.session, transaction.product.id)
    for error in errors_of(session, head.product, transaction.run.pinned.decision):
        error.incident.grade = error.grade
        session.add(error.incident)
        session.flush()
        if error.grade != "immaterial":
            _redistribute(session, transaction.workspace, head, error)
            raise_notice(
                session, transaction.workspace, _incident(head, error, owed_reports(session, error, now().date()))
            )


def _redistribute(session: Session, workspace: Workspace, head: Publication, error: GradedError) -> None:
    """Mail the corrected report to those who are owed it. Mail that is failing is not queued twice."""
    note = error_note(error.years, error.incident.at.date())
    owed = [claim for claim in owed_reports(session, error, now().date()) if claim.state == "owed" and not claim.tried]
    for claim in owed if owed and stored_report(session, head) else ():
        if not why_not_by_mail(workspace, claim.recipient):
            mail_report(session, workspace, head, claim.recipient, f"incident {error.incident.id}", note)


def _incident(head: Publication, error: GradedError, due: list[OwedReport]) -> News:
    incident, years, title = error.incident, error.years, head.shape["about"]["name"]
    lines = [
        f"Composite: {title} ({head.product})",
        f"Incident:  {incident.id}, corrected in version {incident.publication}",
        f"Grades:    {years_in_words(years)}",
        *(f"Cause:     {cause}" for cause in error.found.cause_lines),
        *(f"Raised:    {decision}" for decision in error.decisions),
        f"\nThe report carries this note through {error.noted_until}:\n{error_note(years, incident.at.date())}",
    ]
    if proposed := [year.year for year in years if year.proposed_material]:
        lines.append("\nThe error runs through several years, so it is proposed for raising to material:")
        lines += [f"  {raising_command(head.product, year)}" for year in proposed]
    owed = sum(claim.state == "owed" for claim in due)
    if error.grade == "material":
        lines.append(f"\nRecipients of a wrong version: {len(due)}. Still owed the corrected report: {owed}.")
        lines.append(f"`closemark gips owed {head.product}` names them.")
    facts = {
        "incident": incident.id,
        "publication": incident.publication,
        "grade": error.grade,
        "years": {str(year.year): year.grade for year in years},
        "proposed_material": proposed,
        "owed": owed,
    }
    key, subject = f"incident {incident.id} {years_in_words(years)}", f"Error in {title}, graded {error.grade}"
    return News(key, "incident", head.product, subject, "\n".join(lines), facts, roles=TO_BE_TOLD)


def raising_command(product: str, year: int) -> str:
    return remedy("raise-grade", date=f"{year}-12-31", grade="material").command(product)
