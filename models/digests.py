"""The digest of what one delivery stored, which shows an edited row without reading the original file again.

It is the sum of a SHA-256 for each of the delivery's pieces, so their order does not matter. Stored digests rest on
these forms, and migration 0002 calls `stored_digests`: it may ask only for columns that the first schema has.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from itertools import pairwise

import numpy as np
from sqlalchemy import Connection, Date, LargeBinary, column, select, table

from closemark.market.series import Series
from models.blocks import unpacked

_BLOCKS = table("series_block", *map(column, ("kind", "key", "year")), column("content", LargeBinary))
_PARTS = table(
    "delivery_part",
    *(column("delivery"), column("kind"), column("first_date", Date)),
    *(column("firsts", LargeBinary), column("records", LargeBinary)),
)


def rows_hash(kind: str, key: str, year: int, rows: Series) -> int:
    """The hash of one delivery's rows in one block. An empty column is left out, since a later delivery may add it."""
    hashed = hashlib.sha256(f"{kind}\0{key}\0{year}\0".encode() + rows.dates.astype("<i4").tobytes())
    for name in sorted(rows.values):
        if (cells := rows.values[name])[0] == cells[0] or not np.isnan(cells).all():
            hashed.update(name.encode() + cells.astype("<f8", copy=False).tobytes())
    return int.from_bytes(hashed.digest())


def part_hash(kind: str, first_date: date, firsts: bytes, records: bytes | None) -> int:
    return int.from_bytes(hashlib.sha256(f"{kind}\0{first_date}\0".encode() + firsts + (records or b"")).digest())


def digest_of(hashes: Iterable[int]) -> str:
    """Empty for a delivery that stored nothing."""
    total = sum(hashes) % 2**256
    return f"{total:064x}" if total else ""


def stored_digests(connection: Connection) -> dict[int, str]:
    """By delivery: the digest of its rows as they are stored now."""
    totals: dict[int, int] = defaultdict(int)
    for kind, key, year, content in connection.execute(select(_BLOCKS).execution_options(yield_per=200)):
        with suppress(Exception):  # a garbled block can raise anything. It must not stop a migration; `verify` names it
            for number, rows in _by_delivery(unpacked(content)):
                totals[number] += rows_hash(kind, key, year, rows)
    for number, *part in connection.execute(select(_PARTS).execution_options(yield_per=20)):
        totals[number] += part_hash(*part)
    return {number: digest_of([total]) for number, total in totals.items()}


def _by_delivery(block: Series) -> Iterator[tuple[int, Series]]:
    cuts = [0, *(np.flatnonzero(np.diff(block.deliveries)) + 1).tolist(), len(block)]
    return ((int(block.deliveries[start]), block.take(slice(start, end))) for start, end in pairwise(cuts))
