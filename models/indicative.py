"""Indicative levels, kept apart from the closing history, and the opening positions that they come from."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, func
from sqlmodel import Field, Session, SQLModel, col, select

from models.database import in_chunks
from models.deliveries import REVERTED
from models.quotes import Quote


class IndicativeLevel(SQLModel, table=True):
    __tablename__ = "indicative_level"

    product: str = Field(primary_key=True, foreign_key="product.id")
    at: datetime = Field(primary_key=True)
    day: date
    """The calculation day."""
    levels: dict[str, str] = Field(sa_type=JSON)
    """The levels by variant, as exact decimals."""
    unrounded: dict[str, float] = Field(sa_type=JSON)
    publication: int
    """The number of the publication whose close it starts from."""
    quoted: int
    """How many members had a quote; the others count at their opening price."""
    ignored: list[str] = Field(sa_type=JSON)
    """Quotes that were left out as implausible."""


class Opening(SQLModel, table=True):
    """What a product holds during one day, worked out once, so that no indicative level needs its history."""

    product: str = Field(primary_key=True, foreign_key="product.id")
    day: date
    publication: int
    positions: dict[str, Any] = Field(sa_type=JSON)


def latest_indicative(session: Session, product: str) -> IndicativeLevel | None:
    query = select(IndicativeLevel).where(IndicativeLevel.product == product)
    return session.exec(query.order_by(col(IndicativeLevel.at).desc()).limit(1)).first()


def indicative_levels(session: Session, product: str, day: date) -> Sequence[IndicativeLevel]:
    query = select(IndicativeLevel).where(IndicativeLevel.product == product, IndicativeLevel.day == day)
    return session.exec(query.order_by(col(IndicativeLevel.at))).all()


def latest_quotes(session: Session, ids: Sequence[str], since: datetime, until: datetime) -> dict[str, float]:
    quotes, standing = dict[str, float](), col(Quote.delivery).not_in(REVERTED)
    for chunk in in_chunks(ids):
        own = col(Quote.id).in_(chunk), col(Quote.time).between(since, until), standing
        last = select(Quote.id, func.max(Quote.time).label("time")).where(*own).group_by(col(Quote.id)).subquery()
        query = select(Quote.id, Quote.price).join(last, (last.c.id == Quote.id) & (last.c.time == Quote.time))
        quotes.update(session.exec(query.where(standing).order_by(col(Quote.delivery))).all())
    return quotes
