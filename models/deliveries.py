"""Deliveries: each file as it came, and what it changed."""

import hashlib
import io
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from typing import Any

import pandas as pd
from sqlalchemy import JSON, BigInteger, Connection, insert
from sqlmodel import Field, Session, SQLModel, col, select

from closemark.base.arrays import to_date
from closemark.kinds.data import KINDS, Kind
from closemark.kinds.parts import FilePart
from closemark.market.records import Records, record_rows
from closemark.market.series import split_series
from models.blocks import append_series
from models.counters import DELIVERY, take_number
from models.database import now

_PIECE = 32 * 2**20
Changes = dict[str, dict[str, date]]
"""By kind, then by series or instrument: the first date that changed."""


class Delivery(SQLModel, table=True):
    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    received_at: datetime
    name: str
    source: str
    """How it came: the inbox, a source's name, or who loaded it."""
    sha256: str = Field(index=True)
    size: int = Field(sa_type=BigInteger)
    options: dict[str, Any] = Field(sa_type=JSON)
    """The options with which the file was read."""
    kinds: str
    rows: int
    changed: int
    """Rows that were new or revised."""


class DeliveryFile(SQLModel, table=True):
    """The original file, in pieces that are each compressed with zlib."""

    __tablename__ = "delivery_file"

    delivery: int = Field(primary_key=True, foreign_key="delivery.number")
    piece: int = Field(primary_key=True)
    content: bytes


class DeliveryPart(SQLModel, table=True):
    """What one delivery changed in one kind of data."""

    __tablename__ = "delivery_part"

    kind: str = Field(primary_key=True)
    delivery: int = Field(primary_key=True, foreign_key="delivery.number")
    first_date: date
    firsts: bytes
    """JSON, compressed with zlib: for each date, the series or instruments whose changes start on it."""
    records: bytes | None = None
    """The changed rows of a kind that is kept as records, as Parquet."""


class Quote(SQLModel, table=True):
    """A price during the day. It never enters a closing level."""

    id: str = Field(primary_key=True)
    time: datetime = Field(primary_key=True, index=True)
    delivery: int = Field(primary_key=True)
    price: float


class Refusal(SQLModel, table=True):
    """A file that was set aside."""

    id: int | None = Field(default=None, primary_key=True)
    at: datetime
    name: str
    source: str
    problems: str


@dataclass(frozen=True)
class Arrival:
    """A file that has been read, and is yet to be stored."""

    name: str
    source: str
    content: bytes
    parts: Sequence[FilePart]
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Receipt:
    delivery: Delivery
    changes: Changes
    repeated: bool = False
    """Whether the same file had come before, and is so no new delivery."""


def store_delivery(session: Session, arrival: Arrival) -> Receipt:
    number = take_number(session, DELIVERY)
    connection = session.connection()
    changes: Changes = {}
    records: dict[str, bytes] = {}
    changed = 0
    for name in dict.fromkeys(part.kind for part in arrival.parts):
        kind, frames = KINDS[name], [part.frame for part in arrival.parts if part.kind == name]
        if name == "quotes":
            changed += sum(_store_quotes(connection, frame, number) for frame in frames)
        elif kind.series:
            changed += sum(_store_series(connection, kind, frame, number, changes) for frame in frames)
        elif len(rows := _changed_records(connection, kind, frames, number)):
            changed += len(rows)
            firsts = rows.groupby(kind.key[0])["date"].min()
            changes[name] = dict(zip(firsts.index, firsts.to_numpy().astype("datetime64[D]").tolist(), strict=True))
            records[name] = rows.to_parquet(index=False, compression="zstd")
    sha256 = hashlib.sha256(arrival.content).hexdigest()
    same = select(Delivery).where(Delivery.sha256 == sha256).order_by(col(Delivery.number).desc())
    if not changed and (earlier := session.exec(same).first()):
        take_number(session, DELIVERY, -1)
        return Receipt(earlier, {}, repeated=True)
    delivery = Delivery(
        number=number,
        received_at=now(),
        name=arrival.name,
        source=arrival.source,
        sha256=sha256,
        size=len(arrival.content),
        options=arrival.options,
        kinds=", ".join(dict.fromkeys(part.kind for part in arrival.parts)),
        rows=sum(len(part.frame) for part in arrival.parts),
        changed=changed,
    )
    session.add(delivery)
    session.flush()
    for piece, start in enumerate(range(0, len(arrival.content), _PIECE)):
        content = zlib.compress(memoryview(arrival.content)[start : start + _PIECE], 1)
        connection.execute(insert(DeliveryFile).values(delivery=number, piece=piece, content=content))
    for name, own in changes.items():
        session.add(_part(name, number, own, records.get(name)))
    session.flush()
    return Receipt(delivery, changes)


def _store_series(connection: Connection, kind: Kind, frame: pd.DataFrame, number: int, changes: Changes) -> int:
    every, changed = split_series(kind, frame, number), 0
    while some := dict(islice(every, 500)):
        count, firsts = append_series(connection, kind.name, some, number)
        changed += count
        for key, first in firsts.items():
            own = changes.setdefault(kind.name, {})
            own[key] = min(to_date(first), own.get(key, date.max))
    return changed


def _store_quotes(connection: Connection, frame: pd.DataFrame, number: int) -> int:
    times = frame["time"].dt.tz_localize("UTC").dt.to_pydatetime().tolist()
    if not times:
        return 0
    span = select(Quote.id, Quote.time, Quote.price).where(col(Quote.time).between(min(times), max(times)))
    known = {(name, time): price for name, time, price in connection.execute(span.order_by(col(Quote.delivery)))}
    given = dict(zip(zip(frame["id"], times, strict=True), frame["price"].tolist(), strict=True))
    new = [{"id": key[0], "time": key[1], "price": price} for key, price in given.items() if known.get(key) != price]
    if new:
        connection.execute(insert(Quote).values(delivery=number), new)
    return len(new)


def _changed_records(connection: Connection, kind: Kind, frames: list[pd.DataFrame], number: int) -> pd.DataFrame:
    # Where two sheets of one file share a key, the later one holds.
    rows = Records(kind, [record_rows(kind, frame, place) for place, frame in enumerate(frames)]).frame
    known = Records(kind, read_records(connection, kind.name, 0, number))
    return known.changed(rows.assign(delivery=number))


def _part(kind: str, number: int, firsts: dict[str, date], records: bytes | None) -> DeliveryPart:
    by_date: dict[str, list[str]] = {}
    for key, first in firsts.items():
        by_date.setdefault(first.isoformat(), []).append(key)
    listed = zlib.compress(json.dumps(by_date).encode())
    return DeliveryPart(kind=kind, delivery=number, first_date=min(firsts.values()), firsts=listed, records=records)


def read_records(connection: Connection, kind: str, after: int, up_to: int) -> list[pd.DataFrame]:
    query = select(DeliveryPart.records).where(
        DeliveryPart.kind == kind, col(DeliveryPart.delivery).between(after + 1, up_to)
    )
    return [
        _records_frame(content) for content in connection.scalars(query.order_by(col(DeliveryPart.delivery))) if content
    ]


def _records_frame(content: bytes) -> pd.DataFrame:
    frame = pd.read_parquet(io.BytesIO(content))
    # Parquet has no unit of seconds, and pandas reads text into a type of its own.
    types = {name: "datetime64[s]" if cells.dtype.kind == "M" else object for name, cells in frame.items()}
    return frame.astype({name: kind for name, kind in types.items() if frame[name].dtype.kind in "MO"})


def revised_between(session: Session, after: int, up_to: int, through: date) -> dict[str, set[str]]:
    """By kind: the series or instruments in which the deliveries after one, up to another, changed a day so early."""
    query = select(DeliveryPart.kind, DeliveryPart.firsts).where(
        col(DeliveryPart.delivery).between(after + 1, up_to), DeliveryPart.first_date <= through
    )
    revised: dict[str, set[str]] = {}
    for kind, firsts in session.exec(query):
        for first, keys in json.loads(zlib.decompress(firsts)).items():
            if first <= through.isoformat():
                revised.setdefault(kind, set()).update(keys)
    return revised


def original_file(session: Session, number: int) -> bytes:
    pieces = select(DeliveryFile.content).where(DeliveryFile.delivery == number).order_by(col(DeliveryFile.piece))
    return b"".join(map(zlib.decompress, session.exec(pieces)))
