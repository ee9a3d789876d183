"""A composite's errors as they are graded now: by the limits, and then by people."""

from dataclasses import dataclass, field
from datetime import date, datetime

from sqlmodel import Session, col, select

from closemark.decisions import Decision
from closemark.methods.composite.grading import Grade, YearGrade, error_note, note_ends, raised
from closemark.publishing.comparison import Comparison
from closemark.publishing.composite_errors import YEAR_GRADES, worst
from models.decisions import recorded_decisions
from models.incidents import Incident
from models.publications import Publication, publication_at


@dataclass
class GradedError:
    incident: Incident
    """The error's record. It is not stored yet where a decision is the first that is heard of the error."""
    decisions: list[Decision] = field(default_factory=list)
    """The `raise-grade` decisions in force on it."""

    @property
    def found(self) -> Comparison:
        return Comparison.model_validate(self.incident.comparison)

    @property
    def years(self) -> list[YearGrade]:
        return raised(YEAR_GRADES.validate_python(self.incident.comparison["years"]), self.decisions)

    @property
    def grade(self) -> Grade:
        return worst(self.years)

    @property
    def graded_on(self) -> date:
        return max([self.incident.at, *(one.made_at for one in self.decisions if one.made_at)]).date()

    @property
    def noted_until(self) -> date | None:
        """The last day on which reports carry its note. A grade that is raised later starts the 12 months again."""
        return None if self.grade == "immaterial" else note_ends(self.graded_on)

    def note_on(self, day: date) -> str:
        return error_note(self.years, self.incident.at.date()) if day <= (self.noted_until or date.min) else ""


def errors_of(session: Session, product: str, up_to: int | None = None) -> list[GradedError]:
    """A composite's errors, oldest first, as graded by the decisions up to an entry of their log.

    A decision is on the last error in its year that was known when it was taken.
    """
    incidents = select(Incident).where(Incident.product == product, Incident.grade != "").order_by(col(Incident.id))
    errors = [GradedError(incident) for incident in session.exec(incidents)]
    for one in recorded_decisions(session, up_to).values():
        decision = one.decision
        if one.state != "in force" or (decision.product, decision.kind) != (product, "raise-grade"):
            continue
        if error := next((error for error in reversed(errors) if _is_about(decision, error.incident)), None):
            error.decisions.append(decision)
        elif (at := decision.made_at) and (first := session.get(Publication, (product, 1))) and first.published_at < at:
            standing = publication_at(session, product, at)
            errors.append(GradedError(judged_incident(standing, decision.date.year, decision.reason, at), [decision]))
    return errors


def _is_about(decision: Decision, incident: Incident) -> bool:
    known = decision.made_at is not None and incident.at <= decision.made_at
    return known and any(year["year"] == decision.date.year for year in incident.comparison["years"])


def judged_incident(corrected_in: Publication, year: int, cause: str, at: datetime) -> Incident:
    """An error that no limit measures, such as one of wording. It is immaterial until a decision raises it."""
    found = Comparison(
        summary=f"an error in the report for {year}",
        first=date(year, 1, 31),
        last=date(year, 12, 31),
        impact=0,
        verdict="restate",
        why="a person reported it",
        fingerprint="",
        causes=[cause],
        grade="immaterial",
        years=YEAR_GRADES.dump_python([YearGrade(year, "immaterial", ())], mode="json"),
    )
    return Incident(
        product=corrected_in.product,
        run=corrected_in.run,
        at=at,
        outcome="restated",
        grade=found.grade,
        publication=corrected_in.number,
        summary=f"{found.summary}: {cause}",
        comparison=found.model_dump(mode="json"),
    )
