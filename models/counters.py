"""Numbers in commit order, which a sequence does not give: "as known at N" must never change."""

from datetime import datetime

from sqlalchemy import update
from sqlmodel import Field, Session, SQLModel, col, select

from models.database import now

DELIVERY = "delivery"
DECISION = "decision"
TICK = "tick"


class Counter(SQLModel, table=True):
    name: str = Field(primary_key=True)
    value: int


class Pulse(SQLModel, table=True):
    """When some recurring work was last done. Health is judged by that, since a stuck worker still answers ping."""

    name: str = Field(primary_key=True)
    at: datetime


def take_number(session: Session, name: str, step: int = 1) -> int:
    """Raise a counter and return its value. A `step` of 0 only locks it.

    The row stays locked until the commit, so whoever takes the next number commits later.
    """
    raised = update(Counter).where(col(Counter.name) == name).values(value=Counter.value + step)
    return session.connection().execute(raised.returning(col(Counter.value))).scalar_one()


_NUMBERS = select(Counter.name, Counter.value).order_by(col(Counter.name))
_NUMBERS_AWAITED = _NUMBERS.with_for_update(read=True)


def latest_numbers(session: Session, *, wait: bool = False) -> dict[str, int]:
    """Each counter's value, by name.

    With `wait`, a delivery or decision that is being stored comes wholly before this transaction, or after it.
    """
    return dict(session.connection().execute(_NUMBERS_AWAITED if wait else _NUMBERS).all())


def beat_pulse(session: Session, name: str) -> None:
    session.merge(Pulse(name=name, at=now()))


def last_pulse(session: Session, name: str) -> datetime | None:
    return session.exec(select(Pulse.at).where(Pulse.name == name)).first()
