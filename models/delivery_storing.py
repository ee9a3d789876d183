"""Storing a delivery: its file, and the rows that say something new."""

import hashlib
import json
import zlib
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from itertools import islice
from typing import Any

import pandas as pd
from sqlalchemy import insert
from sqlmodel import Session, col, select

from closemark import editions
from closemark.base.arrays import to_date
from closemark.kinds.data import KINDS, Kind
from closemark.market.records import file_records, first_dates
from closemark.market.reverts import series_after
from closemark.market.series import Series, joined, split_series
from models.blocks import append_series
from models.counters import DELIVERY, take_number
from models.database import now
from models.deliveries import (
    REVERTED,
    Arrival,
    Changes,
    Delivery,
    DeliveryFile,
    DeliveryPart,
    Receipt,
    read_reverts,
    records_in_force,
)
from models.digests import digest_of, part_hash, rows_hash
from models.quotes import store_quotes
from models.resent import rests_on_later

_PIECE = 32 * 2**20


class DeliveryWriter:
    """Takes the rows of one delivery, and then stores the record of them."""

    def __init__(self, session: Session, number: int) -> None:
        self._session, self._number = session, number
        self._records: dict[str, bytes] = {}
        self._hashes: list[int] = []
        self.changes: Changes = {}
        self.count = 0

    def add_series(
        self, kind: str, sheets: Iterable[Iterable[tuple[str, Series]]], in_force: Callable[[Series], Series] | None
    ) -> None:
        """See `append_series` for `in_force`. A later sheet may revise an earlier one."""
        sheets, hashes = list(sheets), dict[tuple[str, int], int]()
        earlier: dict[tuple[str, int], Series] = {}
        for every in map(iter, sheets):
            while some := dict(islice(every, 500)):
                for block, rows in append_series(self._session.connection(), kind, some, in_force).items():
                    self.count += len(rows)
                    own = self.changes.setdefault(kind, {})
                    own[block[0]] = min(to_date(rows.dates[0]), own.get(block[0], date.max))
                    if len(sheets) > 1:
                        rows = earlier[block] = joined([earlier[block], rows]) if block in earlier else rows
                    hashes[block] = rows_hash(kind, *block, rows)
        self._hashes.append(sum(hashes.values()))

    def add_records(self, kind: Kind, rows: pd.DataFrame) -> None:
        if len(rows):
            self.count += len(rows)
            self.changes[kind.name] = first_dates(kind, rows)
            self._records[kind.name] = rows.to_parquet(index=False, compression="zstd")

    def finish(self, content: bytes, **columns: Any) -> Delivery:
        parts = [self._part(kind, firsts) for kind, firsts in self.changes.items()]
        hashes = [part_hash(one.kind, one.first_date, one.firsts, one.records) for one in parts]
        delivery = Delivery(
            number=self._number,
            received_at=now(),
            size=len(content),
            edition=editions.READERS_EDITION,
            digest=digest_of([*self._hashes, *hashes]),
            **columns,
        )
        self._session.add(delivery)
        self._session.flush()
        for piece, start in enumerate(range(0, len(content), _PIECE)):
            packed = zlib.compress(memoryview(content)[start : start + _PIECE], 1)
            row = insert(DeliveryFile).values(delivery=self._number, piece=piece, content=packed)
            self._session.connection().execute(row)
        self._session.add_all(parts)
        self._session.flush()
        return delivery

    def _part(self, kind: str, firsts: Mapping[str, date]) -> DeliveryPart:
        by_date: dict[str, list[str]] = {}
        for key, first in firsts.items():
            by_date.setdefault(first.isoformat(), []).append(key)
        listed, records = zlib.compress(json.dumps(by_date).encode()), self._records.get(kind)
        first = min(firsts.values())
        return DeliveryPart(kind=kind, delivery=self._number, first_date=first, firsts=listed, records=records)


def store_delivery(session: Session, arrival: Arrival) -> Receipt:
    number, connection = take_number(session, DELIVERY), session.connection()
    reverts, writer = read_reverts(connection), DeliveryWriter(session, number)
    for kind in map(KINDS.__getitem__, arrival.kinds):
        frames = arrival.frames(kind.name)
        if kind.name == "quotes":
            writer.count += sum(store_quotes(connection, frame, number, reverts) for frame in frames)
        elif kind.series:
            sheets = (split_series(kind, frame, number) for frame in frames)
            writer.add_series(kind.name, sheets, lambda block: series_after(reverts, block).current())
        else:
            known = records_in_force(connection, kind, number, reverts)
            writer.add_records(kind, known.changed(file_records(kind, frames, number)))
    sha256 = hashlib.sha256(arrival.content).hexdigest()
    same = select(Delivery).where(Delivery.sha256 == sha256, col(Delivery.number).not_in(REVERTED))
    earlier = None if writer.count else session.exec(same.order_by(col(Delivery.number).desc())).first()
    if earlier and not rests_on_later(connection, arrival, earlier.number, number - 1, reverts):
        take_number(session, DELIVERY, -1)
        return Receipt(earlier, {}, repeated=True)
    delivery = writer.finish(
        arrival.content,
        name=arrival.name,
        source=arrival.source,
        sha256=sha256,
        options=arrival.options,
        kinds=", ".join(arrival.kinds),
        rows=sum(len(part.frame) for part in arrival.parts),
        changed=writer.count,
    )
    return Receipt(delivery, writer.changes)
