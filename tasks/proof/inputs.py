"""Verifying the inputs: the log of decisions, the delivered files, and the data that was read from them."""

import hashlib
import json
import tempfile
import zlib
from collections.abc import Callable
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, Table, tuple_
from sqlalchemy import select as select_rows
from sqlmodel import Session, col, select

from closemark.readers.options import ReadOptions
from models.blocks import unpacked
from models.counters import DECISION, DELIVERY, Counter, latest_numbers
from models.database import Database
from models.decisions import DecisionEntry
from models.deliveries import Delivery, original_file, read_records, store_delivery
from models.schema import metadata
from tasks.intake.loading import read_arrival
from tasks.proof.faults import VerificationFaults

_ONLY_QUOTES = "quotes"
"""The `kinds` of a delivery with only intraday quotes, which enter no published figure."""


def _numbers(session: Session, column: Any, counter: str, what: str, faults: VerificationFaults) -> list[int]:
    with faults.reading(f"The counter {counter}"):
        return faults.numbered(what, session.exec(select(column)), latest_numbers(session)[counter], "its counter")
    return []


def check_decisions(session: Session, faults: VerificationFaults) -> int:
    """Check the hash chain of the decisions. Returns the number of entries in the log."""
    numbers = _numbers(session, DecisionEntry.number, DECISION, "Decision entry", faults)
    hashes = {0: ""}
    for number in numbers:
        with faults.reading(f"Decision entry {number}"):
            entry = session.get_one(DecisionEntry, number)
            hashes[number] = entry.hash
            if number - 1 in hashes and entry.hash != entry.hash_after(hashes[number - 1]):
                faults.append(f"Decision entry {number} does not match its hash: it was changed.")
    return len(numbers)


def check_originals(session: Session, faults: VerificationFaults) -> int:
    """Check each delivery's original file against its hash. Returns the number of deliveries."""
    numbers = _numbers(session, Delivery.number, DELIVERY, "Delivery", faults)
    for number in numbers:
        with faults.reading(f"Delivery {number} or its original file"):
            delivery, content = session.get_one(Delivery, number), original_file(session, number)
            if (hashlib.sha256(content).hexdigest(), len(content)) != (delivery.sha256, delivery.size):
                trouble = "does not match its hash" if content else "is missing"
                faults.append(f"Delivery {number} ({delivery.name}): the original file {trouble}.")
    return len(numbers)


def check_stored_data(session: Session, faults: VerificationFaults) -> None:
    """Load every original file again, into a scratch database, which must then hold the same data."""
    with tempfile.TemporaryDirectory(prefix="closemark-verify-") as folder:
        scratch = Database(f"sqlite:///{folder}/scratch.db")
        metadata.create_all(scratch.engine)
        with Session(scratch.engine) as again:
            if _load_again(session, again, faults):
                connections = session.connection(), again.connection()
                _compare(*connections, metadata.tables["series_block"], "Series block", _block, faults)
                _compare(*connections, metadata.tables["delivery_part"], "Delivery part", _part, faults)
        scratch.engine.dispose()


def _load_again(session: Session, again: Session, faults: VerificationFaults) -> bool:
    before = len(faults)
    for delivery in session.exec(select(Delivery).where(Delivery.kinds != _ONLY_QUOTES).order_by(col(Delivery.number))):
        with faults.reading(f"Delivery {delivery.number} ({delivery.name})", "cannot be loaded again"):
            content, options = original_file(session, delivery.number), ReadOptions.checked(**delivery.options)
            again.merge(Counter(name=DELIVERY, value=delivery.number - 1))
            again.flush()
            store_delivery(again, read_arrival(delivery.name, delivery.source, content, options))
        if len(faults) > before:
            return False
    return True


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
