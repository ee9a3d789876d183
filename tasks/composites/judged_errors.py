"""Errors that only a person can grade: of wording, or in how a risk figure was calculated."""

from dataclasses import dataclass

from sqlmodel import Session

from closemark.errors import ClosemarkError
from closemark.methods.composite.grading import GRADES
from models.counters import DECISION, DELIVERY, take_number
from models.database import now
from models.decisions import Recorded
from models.incidents import Incident
from models.publications import publication_at
from models.workspace import Workspace
from tasks.composites.grades import judged_incident
from tasks.composites.recipients import one_line
from tasks.composites.reports import composite_named, version_of
from tasks.governance.deciding import decide, decision_from
from tasks.governance.decision_subjects import refuse_unpublished_year


@dataclass(frozen=True)
class Judgement:
    """A person's report of an error in a composite's year, with its grade."""

    product: str
    year: int
    grade: str
    reason: str
    author: str
    note: str | None = None
    """Text for readers of the report."""
    corrected_in: int | None = None
    """The version of the report that put the error right. Default: the latest."""


def record_error(session: Session, workspace: Workspace, judged: Judgement) -> tuple[Incident, Recorded | None]:
    """Record an error. Returns its incident, and the `raise-grade` decision that a grade above immaterial needs."""
    if judged.grade not in GRADES:
        raise ClosemarkError(f'"{judged.grade}" is no grade. Write one of: {", ".join(GRADES)}.')
    for counter in (DECISION, DELIVERY):  # locks are always taken in this order: counters, then product
        take_number(session, counter, 0)
    product = composite_named(session, judged.product, lock=True)
    head = publication_at(session, product.id)
    version = head if judged.corrected_in is None else version_of(session, product, judged.corrected_in)
    if version.number == 1:
        raise ClosemarkError(f"Version 1 of {product.id} corrects nothing. Publish the correction, then record it.")
    refuse_unpublished_year(session, product, judged.year)
    cause = f"{one_line(judged.reason, 'the reason')} (recorded by {one_line(judged.author, 'the author')})"
    incident = judged_incident(version, judged.year, cause, now())
    session.add(incident)
    session.flush()
    if judged.grade == "immaterial":
        return incident, None
    terms = {"kind": "raise-grade", "product": product.id, "date": f"{judged.year}-12-31", "grade": judged.grade}
    decision = decision_from(terms | {"note": judged.note, "author": judged.author, "reason": judged.reason})
    return incident, decide(session, workspace, decision)
