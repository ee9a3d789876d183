"""Incident records: every error in published figures, whether it was restated or left to stand."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BindParameter, bindparam
from sqlmodel import Field, Session, SQLModel, col, select


class Incident(SQLModel, table=True):
    id: int | None = Field(default=None, primary_key=True)
    product: str = Field(foreign_key="product.id", index=True)
    run: int = Field(foreign_key="run.id")
    at: datetime
    outcome: str
    """Either "restated", or "stands" where the published figures were left as they are."""
    grade: str = ""
    """A composite's grade: immaterial, not material or material."""
    publication: int | None = None
    """The number of the publication that restated it."""
    summary: str
    comparison: dict[str, Any] = Field(sa_type=JSON)


def incident_numbered(session: Session, number: int) -> Incident | None:
    return session.get(Incident, number)


def recorded_incidents(session: Session, product: str | None = None) -> Sequence[Incident]:
    """The incidents of all products, or of one; oldest first."""
    query = select(Incident).order_by(col(Incident.id))
    return session.exec(query.where(Incident.product == product) if product else query).all()


def latest_incidents(session: Session, products: Collection[str], count: int, skip: int) -> Sequence[Incident]:
    """The incidents of these products, newest first."""
    # Written into the statement, since there can be more products than a database takes parameters.
    names: BindParameter[Any] = bindparam("products", list(products), expanding=True, literal_execute=True)
    query = select(Incident).where(col(Incident.product).in_(names)).order_by(col(Incident.id).desc())
    return session.exec(query.offset(skip).limit(count)).all()


def restatements_of(session: Session, product: str) -> Sequence[Mapping[str, Any]]:
    """The stored comparison of each of a product's incidents that was restated."""
    query = select(Incident.comparison).where(Incident.product == product, Incident.outcome == "restated")
    return session.exec(query).all()
