"""A firm's yearly duties under the GIPS standards: their reminders, and their confirmations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError
from closemark.methods.composite.definition import CompositeDefinition
from models.database import now
from models.distribution import Confirmation
from models.products import IS_ACTIVE, Product, definition_of
from models.publications import Publication
from tasks.composites.recipients import all_recipients, one_line
from tasks.composites.reports import is_composite
from tasks.outbound.notices import News


@dataclass(frozen=True)
class Duty:
    what: str
    deadline: tuple[int, int]
    """The month and day on which the duty is due each year."""
    reminders: tuple[tuple[int, int], ...]
    """The month and day of each reminder."""


DUTIES = {
    "notification": Duty("Notify CFA Institute of the firm's claim of compliance", (6, 30), ((5, 1), (6, 16))),
    "independence": Duty("Obtain the verifier's statement of independence", (12, 31), ((1, 1), (12, 1))),
}


@dataclass(frozen=True)
class YearlyDuty:
    name: str
    year: int
    confirmation: Confirmation | None

    @property
    def due(self) -> date:
        return date(self.year, *DUTIES[self.name].deadline)

    def state_on(self, day: date) -> str:
        return "confirmed" if self.confirmation else "overdue" if day > self.due else "open"


def confirm(session: Session, duty: str, done_on: date, year: int | None, note: str, author: str) -> Confirmation:
    if duty not in DUTIES:
        raise ClosemarkError(f'"{duty}" is no duty. Write {" or ".join(DUTIES)}.')
    if done_on > now().date():
        raise ClosemarkError(f"--on: {done_on} is in the future. Confirm a duty once it is done.")
    if year is not None and not 1900 <= year <= done_on.year:
        raise ClosemarkError(f"--year: give the year in which the duty fell due, {done_on.year} or earlier.")
    confirmation = Confirmation(
        duty=duty,
        year=year or done_on.year,
        done_on=done_on,
        note=note and one_line(note, "the note"),
        author=one_line(author, "the author's name"),
        logged_at=now(),
    )
    session.add(confirmation)
    return confirmation


def yearly_duties(session: Session, today: date) -> list[YearlyDuty]:
    """Every confirmation, and what is unconfirmed since the year in which a report was first published here."""
    confirmations = session.exec(select(Confirmation).order_by(col(Confirmation.id)))
    duties = [YearlyDuty(one.duty, one.year, one) for one in confirmations]
    confirmed = {(duty.name, duty.year) for duty in duties}
    firsts = select(Product, Publication.published_at).join(Publication).where(Publication.number == 1)
    rows = session.exec(firsts.where(is_composite(), IS_ACTIVE)).all()
    definitions = [(definition_of(session, product.id, product.version), at) for product, at in rows]
    firms = [(own.wording, at) for own, at in definitions if isinstance(own, CompositeDefinition) and own.wording]
    verified = any(firm.verified_periods for firm, _ in firms) or _has_a_verifier(session, today)
    names: Sequence[str] = list(DUTIES) if verified else ["notification"]
    years = range(min(at.year for _, at in firms), today.year + 1) if firms else ()
    duties += [YearlyDuty(name, year, None) for year in years for name in names if (name, year) not in confirmed]
    return sorted(duties, key=lambda duty: duty.due)


def _has_a_verifier(session: Session, today: date) -> bool:
    return any(one.role == "verifier" and one.standing_on(today) == "current" for one in all_recipients(session))


def duty_reminders(session: Session, today: date) -> Iterator[News]:
    """The reminders of unconfirmed duties: one for each reminder date, and one when the duty is overdue."""
    for duty in yearly_duties(session, today):
        rule, state = DUTIES[duty.name], duty.state_on(today)
        stage = sum(date(duty.year, *day) <= today for day in rule.reminders)
        if stage and state != "confirmed":
            subject = f"{rule.what}: {'overdue since' if state == 'overdue' else 'due by'} {duty.due}"
            text = f"{subject}.\n\nOnce it is done, run:\n  closemark gips confirm {duty.name} --year={duty.year}"
            key, facts = f"duty {duty.name} {duty.year} {stage} {state}", {"duty": duty.name, "due": str(duty.due)}
            yield News(key, "reminder", None, subject, text, facts, roles=("compliance",))
