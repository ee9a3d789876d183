"""Reading deliveries and refused files in order to list them."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from models.deliveries import Delivery, Refusal


def delivery_numbered(session: Session, number: int) -> Delivery | None:
    return session.get(Delivery, number)


def latest_deliveries(session: Session, count: int, skip: int = 0, before: int | None = None) -> Sequence[Delivery]:
    """The deliveries, newest first. With `before`, only those with a lower number."""
    query = select(Delivery).order_by(col(Delivery.number).desc()).offset(skip).limit(count)
    return session.exec(query if before is None else query.where(Delivery.number < before)).all()


def latest_refusals(session: Session, count: int, name: str | None = None) -> Sequence[Refusal]:
    """The refused files, newest first. With `name`, only those with that name."""
    query = select(Refusal).order_by(col(Refusal.id).desc()).limit(count)
    return session.exec(query if name is None else query.where(Refusal.name == name)).all()
