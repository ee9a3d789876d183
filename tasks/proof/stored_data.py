"""Verifying the stored rows: each delivery's against its digest, and against its file where that can be read again."""

import json
import tempfile
import zlib
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, Table, tuple_
from sqlalchemy import select as select_rows
from sqlmodel import Session, col, select

from closemark import editions
from models.blocks import SeriesBlock, append_series, unpacked
from models.counters import DELIVERY, Counter
from models.database import Database
from models.deliveries import Delivery, DeliveryPart, read_records
from models.delivery_storing import store_delivery
from models.digests import stored_digests
from models.rows import add_rows
from models.schema import metadata
from tasks.intake.loading import read_again
from tasks.proof.faults import VerificationFaults

_ONLY_QUOTES = "quotes"
"""The `kinds` of a delivery with only intraday quotes, which enter no published figure."""


def check_stored_data(session: Session, faults: VerificationFaults) -> str:
    """Load the original files again, into a scratch database, which must then hold the same data.

    The rows of a revert, or of a file that another edition of the readers read, are copied instead, and so are
    checked only by their digest. Returns what was compared, in words.
    """
    deliveries = session.exec(select(Delivery).order_by(col(Delivery.number))).all()
    with tempfile.TemporaryDirectory(prefix="closemark-verify-") as folder:
        scratch = Database(f"sqlite:///{folder}/scratch.db")
        metadata.create_all(scratch.engine)
        with Session(scratch.engine) as again:
            if _load_again(session, again, [one for one in deliveries if one.kinds != _ONLY_QUOTES], faults):
                connections = session.connection(), again.connection()
                _compare(*connections, metadata.tables["series_block"], "Series block", _block, faults)
                _compare(*connections, metadata.tables["delivery_part"], "Delivery part", _part, faults)
        scratch.engine.dispose()
    digests = stored_digests(session.connection())
    for one in deliveries:
        if digests.get(one.number, "") != one.digest:
            faults.append(f"Delivery {one.number} ({one.name}): its stored rows do not match their digest.")
    older = sum(one.edition != editions.READERS_EDITION and not one.reverts for one in deliveries)
    by_digest = f"; {older:,} that another edition of the readers read, with their digests" * bool(older)
    return f"compared with the original files{by_digest}"


def _can_be_read_again(delivery: Delivery) -> bool:
    return delivery.edition == editions.READERS_EDITION and not delivery.reverts


def _load_again(session: Session, again: Session, deliveries: Sequence[Delivery], faults: VerificationFaults) -> bool:
    before = len(faults)
    for readable, group in groupby(deliveries, _can_be_read_again):
        for batch in ([one] for one in group) if readable else [list(group)]:
            with faults.reading(f"Delivery {batch[0].number} ({batch[0].name})", "cannot be loaded again"):
                if readable:
                    again.merge(Counter(name=DELIVERY, value=batch[0].number - 1))
                    again.flush()
                    store_delivery(again, read_again(session, batch[0]))
                else:
                    _copy(session, again.connection(), batch)
            if len(faults) > before:
                return False
    return True


def _copy(session: Session, again: Connection, deliveries: Sequence[Delivery]) -> None:
    """Copy what some consecutive deliveries stored."""
    first, last = deliveries[0].number, deliveries[-1].number
    add_rows(again, deliveries)
    add_rows(again, session.exec(select(DeliveryPart).where(col(DeliveryPart.delivery).between(first, last))).all())
    blocks = select(SeriesBlock.kind, SeriesBlock.key, SeriesBlock.content)
    blocks = blocks.where(SeriesBlock.last_delivery >= first, SeriesBlock.first_delivery <= last)
    for kind, key, content in session.exec(blocks.execution_options(yield_per=200)):
        rows = unpacked(content)
        append_series(again, kind, {key: rows.take((rows.deliveries >= first) & (rows.deliveries <= last))})


def _block(connection: Connection, row: Row[Any]) -> object:
    series = unpacked(row.content)
    columns = {name: cells.tobytes() for name, cells in series.values.items()}
    return row.first_delivery, row.last_delivery, series.dates.tobytes(), series.deliveries.tobytes(), columns


def _part(connection: Connection, row: Row[Any]) -> object:
    frames = read_records(connection, row.kind, row.delivery - 1, row.delivery)
    firsts = {day: sorted(keys) for day, keys in json.loads(zlib.decompress(row.firsts)).items()}
    return row.first_date, firsts, list(map(pd.DataFrame.to_csv, frames))


def _compare(
    stored: Connection,
    again: Connection,
    table: Table,
    what: str,
    meaning: Callable[[Connection, Row[Any]], object],
    faults: VerificationFaults,
) -> None:
    """Compare one table in two databases by decoded content: another library version may compress differently."""
    key = table.primary_key.columns
    have, want = (set(map(tuple, side.execute(select_rows(*key)))) for side in (stored, again))
    for one in sorted(have | want, key=str):
        name = f"{what} {' '.join(map(str, one))}"
        if one not in have or one not in want:
            faults.append(f"{name} {'is missing' if one in want else 'comes from no delivered file'}.")
            continue
        with faults.reading(name):
            query = table.select().where(tuple_(*key) == one)
            if meaning(stored, stored.execute(query).one()) != meaning(again, again.execute(query).one()):
                faults.append(f"{name} differs from what the original files give.")
