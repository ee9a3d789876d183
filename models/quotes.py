"""Quotes: prices during the day. They never enter a closing level, and no pin covers them."""

from collections.abc import Collection
from datetime import datetime

import pandas as pd
from sqlalchemy import ColumnElement, Connection, insert
from sqlmodel import Field, SQLModel, col, select

from closemark.kinds.data import QUOTES
from closemark.market.records import record_rows


class Quote(SQLModel, table=True):
    id: str = Field(primary_key=True)
    time: datetime = Field(primary_key=True, index=True)
    delivery: int = Field(primary_key=True)
    price: float


def _times(frame: pd.DataFrame) -> list[datetime]:
    return frame["time"].dt.tz_localize("UTC").dt.to_pydatetime().tolist()


def _within(first: datetime, last: datetime, reverted: Collection[int]) -> tuple[ColumnElement[bool], ...]:
    return col(Quote.time).between(first, last), col(Quote.delivery).not_in(list(reverted))


def store_quotes(connection: Connection, frame: pd.DataFrame, number: int, reverted: Collection[int]) -> int:
    """Add the quotes that say something new, and return their number."""
    if not (times := _times(frame)):
        return 0
    span = select(Quote.id, Quote.time, Quote.price).where(*_within(min(times), max(times), reverted))
    known = {(name, time): price for name, time, price in connection.execute(span.order_by(col(Quote.delivery)))}
    given = dict(zip(zip(frame["id"], times, strict=True), frame["price"].tolist(), strict=True))
    new = [{"id": key[0], "time": key[1], "price": price} for key, price in given.items() if known.get(key) != price]
    if new:
        connection.execute(insert(Quote).values(delivery=number), new)
    return len(new)


def add_quotes(connection: Connection, rows: pd.DataFrame) -> None:
    """Add records of quotes as they are, each under the delivery that it names."""
    if len(rows):
        cells = zip(rows["id"], _times(rows), rows["delivery"].tolist(), rows["price"].tolist(), strict=True)
        connection.execute(insert(Quote), [dict(zip(Quote.model_fields, row, strict=True)) for row in cells])


def quotes_of(connection: Connection, delivery: int) -> pd.DataFrame:
    """The quotes that a delivery stored, as records."""
    return _records(connection, col(Quote.delivery) == delivery)


def quotes_within(connection: Connection, span: pd.DataFrame, reverted: Collection[int]) -> pd.DataFrame:
    """As records, revisions included: all quotes from the first to the last time of `span`."""
    return _records(connection, *_within(min(times), max(times), reverted)) if (times := _times(span)) else span


def _records(connection: Connection, *conditions: ColumnElement[bool]) -> pd.DataFrame:
    query = select(Quote.id, Quote.time, Quote.delivery, Quote.price).where(*conditions)
    frame = pd.DataFrame(connection.execute(query).all(), columns=list(Quote.model_fields))
    frame["time"] = pd.to_datetime(frame["time"], utc=True).dt.tz_localize(None)
    return record_rows(QUOTES, frame, 0).assign(delivery=frame["delivery"].astype("int64"))
