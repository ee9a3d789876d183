"""Who gets composites' reports, what each has had, and the confirmations of the yearly duties."""

from datetime import date, datetime

from sqlalchemy import JSON, CheckConstraint, ForeignKeyConstraint
from sqlmodel import Field, SQLModel

from closemark.base.arrays import add_months, to_date, to_day

ROLES = ("client", "prospect", "verifier")
PROSPECT_MONTHS = 3


class Recipient(SQLModel, table=True):
    __table_args__ = (CheckConstraint(f"role IN {ROLES}", name="recipient_known_role"),)

    id: int | None = Field(default=None, primary_key=True)
    key: str = Field(unique=True)
    """The name in lower case, by which it is found."""
    name: str
    role: str
    email: str | None = None
    composites: list[str] = Field(sa_type=JSON)
    """The ids of the composites whose reports it gets; empty for all."""
    since: date
    """When it took its role; for a prospect, when it last asked."""
    ended: date | None = None
    """The first day on which it no longer counts."""

    @property
    def number(self) -> int:
        assert self.id is not None, "the recipient is not stored yet"
        return self.id

    @property
    def lapses(self) -> date | None:
        """The first day on which a prospect is no longer current."""
        return to_date(add_months(to_day(self.since), PROSPECT_MONTHS)) if self.role == "prospect" else None

    def standing_on(self, day: date) -> str:
        """Whether the recipient is current, lapsed or ended on a day."""
        if self.ended and day >= self.ended:
            return "ended"
        return "lapsed" if self.lapses and day >= self.lapses else "current"

    def follows(self, product: str) -> bool:
        return not self.composites or product in self.composites


class Handover(SQLModel, table=True):
    """One version of a report, given to one recipient. The log only gains rows."""

    __table_args__ = (ForeignKeyConstraint(["product", "publication"], ["publication.product", "publication.number"]),)

    id: int | None = Field(default=None, primary_key=True)
    recipient: int = Field(foreign_key="recipient.id", index=True)
    role: str
    """The recipient's role at the time."""
    product: str = Field(index=True)
    publication: int
    given_at: datetime
    means: str
    """How it went, such as "e-mail to ADDRESS"."""
    notice: int | None = Field(default=None, foreign_key="notice.id")
    """The notice that carried the report, where it went through the outbox."""
    author: str
    logged_at: datetime


class Confirmation(SQLModel, table=True):
    """The record that a yearly duty was done."""

    id: int | None = Field(default=None, primary_key=True)
    duty: str
    year: int
    done_on: date
    note: str
    author: str
    logged_at: datetime
