"""Deliveries: each file as it came, and what it changed."""

import io
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import pandas as pd
from sqlalchemy import JSON, BigInteger, Connection
from sqlmodel import Field, Session, SQLModel, col, select

from closemark.kinds.data import Kind
from closemark.kinds.parts import FilePart
from closemark.market.records import Records
from closemark.market.reverts import Reverts, records_after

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
    edition: int
    """The edition of the readers that read it."""
    digest: str
    """Of the rows that it stored: see `models.digests`."""
    reverts: int | None = Field(default=None, index=True, unique=True)
    """For a revert, the delivery that it takes back. Its file is then the record of that, and holds no data."""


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

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(part.kind for part in self.parts))

    def frames(self, kind: str) -> list[pd.DataFrame]:
        return [part.frame for part in self.parts if part.kind == kind]


@dataclass(frozen=True)
class Receipt:
    delivery: Delivery
    changes: Changes
    repeated: bool = False
    """Whether the same file had come before, and is so no new delivery."""
    warnings: Sequence[str] = ()
    """What looks wrong in the file, although it was stored."""


REVERTED = select(Delivery.reverts).where(col(Delivery.reverts) > 0)
_REVERTS = REVERTED.add_columns(col(Delivery.number))


def read_reverts(connection: Connection, up_to: int | None = None) -> Reverts:
    return {old: revert for old, revert in connection.execute(_REVERTS) if up_to is None or revert <= up_to}


def read_records(connection: Connection, kind: str, after: int, up_to: int) -> list[pd.DataFrame]:
    query = select(DeliveryPart.records).where(
        DeliveryPart.kind == kind, col(DeliveryPart.delivery).between(after + 1, up_to)
    )
    return [
        _records_frame(content) for content in connection.scalars(query.order_by(col(DeliveryPart.delivery))) if content
    ]


def records_in_force(connection: Connection, kind: Kind, up_to: int, reverts: Reverts) -> Records:
    return Records(kind, records_after(reverts, kind, read_records(connection, kind.name, 0, up_to)))


def _records_frame(content: bytes) -> pd.DataFrame:
    frame = pd.read_parquet(io.BytesIO(content))
    # Parquet has no unit of seconds, and pandas reads text into a type of its own.
    types = {name: "datetime64[s]" if cells.dtype.kind == "M" else object for name, cells in frame.items()}
    return frame.astype({name: kind for name, kind in types.items() if frame[name].dtype.kind in "MO"})


def merged_changes(several: Iterable[Changes]) -> Changes:
    merged: Changes = {}
    for kind, firsts in (change for changes in several for change in changes.items()):
        own = merged.setdefault(kind, {})
        own |= {key: min(first, own.get(key, first)) for key, first in firsts.items()}
    return merged


def changes_between(session: Session, after: int, up_to: int, through: date = date.max) -> Changes:
    """What the deliveries after one, up to another, changed on the days up to `through`."""
    query = select(DeliveryPart.kind, DeliveryPart.firsts).where(
        col(DeliveryPart.delivery).between(after + 1, up_to), DeliveryPart.first_date <= through
    )
    return merged_changes(
        {kind: dict.fromkeys(keys, date.fromisoformat(first))}
        for kind, firsts in session.exec(query)
        for first, keys in json.loads(zlib.decompress(firsts)).items()
        if first <= through.isoformat()
    )


def revised_between(session: Session, after: int, up_to: int, through: date) -> dict[str, set[str]]:
    """By kind: the series or instruments in which the deliveries after one, up to another, changed a day so early."""
    return {kind: set(firsts) for kind, firsts in changes_between(session, after, up_to, through).items()}


def original_file(session: Session, number: int) -> bytes:
    pieces = select(DeliveryFile.content).where(DeliveryFile.delivery == number).order_by(col(DeliveryFile.piece))
    return b"".join(map(zlib.decompress, session.exec(pieces)))
