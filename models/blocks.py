"""Series in column blocks: one row per series and year, holding every revision.

Format 1: the byte 1; the size unpacked (uint32); then, compressed with Zstandard: the number of rows (uint32), the
length of the names (uint32), the column names joined by commas, dates (int32, days since 1970), delivery numbers
(int32), and each column (float64). All is little-endian.
"""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from operator import itemgetter

import numpy as np
import pyarrow as pa
from sqlalchemy import Connection, bindparam, insert, update
from sqlmodel import Field, SQLModel, col, select

from closemark.errors import ClosemarkError
from closemark.market.series import EMPTY, Series, changed_rows, joined
from models.database import in_chunks

FORMAT = 1
_CODEC = pa.Codec("zstd", compression_level=1)


class SeriesBlock(SQLModel, table=True):
    __tablename__ = "series_block"

    kind: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    year: int = Field(primary_key=True)
    first_delivery: int
    last_delivery: int
    content: bytes


def packed(series: Series) -> bytes:
    names = ",".join(series.values).encode()
    arrays = [series.dates.astype("<i4"), series.deliveries.astype("<i4")]
    arrays += [cells.astype("<f8", copy=False) for cells in series.values.values()]
    body = b"".join([struct.pack("<II", len(series), len(names)), names, *(array.tobytes() for array in arrays)])
    return struct.pack("<BI", FORMAT, len(body)) + _CODEC.compress(body, asbytes=True)


def unpacked(*contents: bytes) -> Series:
    """The rows of one or more blocks, in their order."""
    parts = []
    for names, blocks in groupby(map(_sections, contents), itemgetter(0)):
        dates, deliveries, *columns = map(b"".join, zip(*(sections for _, sections in blocks), strict=True))
        days, numbers = (np.frombuffer(cells, "<i4").astype(np.int64) for cells in (dates, deliveries))
        values = {name: np.frombuffer(cells, "<f8") for name, cells in zip(names, columns, strict=True)}
        parts.append(Series(days.view("datetime64[D]"), values, numbers))
    return joined(parts)


def _sections(content: bytes) -> tuple[list[str], list[bytes]]:
    """A block's column names; and the bytes of its dates, its delivery numbers and each column."""
    version, size = struct.unpack_from("<BI", content)
    if version != FORMAT:
        raise ClosemarkError(f"A stored series has format {version}, from a newer Closemark. Upgrade Closemark.")
    body = _CODEC.decompress(content[5:], size, asbytes=True)
    count, length = struct.unpack_from("<II", body)
    names = body[8 : 8 + length].decode().split(",") if length else []
    edges = accumulate([4 * count] * 2 + [8 * count] * len(names), initial=8 + length)
    return names, [body[start:end] for start, end in pairwise(edges)]


def read_series(connection: Connection, kind: str, keys: Sequence[str], after: int = 0) -> dict[str, Series]:
    """Every row, revisions included, of the blocks that a delivery later than `after` touched."""
    blocks: dict[str, list[bytes]] = {}
    query = select(SeriesBlock.key, SeriesBlock.content).where(
        SeriesBlock.kind == kind, SeriesBlock.last_delivery > after
    )
    for chunk in in_chunks(keys):
        rows = query.where(col(SeriesBlock.key).in_(chunk)).order_by(col(SeriesBlock.key), col(SeriesBlock.year))
        for key, content in connection.execute(rows).all():
            blocks.setdefault(key, []).append(content)
    return {key: unpacked(*contents) for key, contents in blocks.items()}


def _by_year(series: Series) -> Iterator[tuple[int, Series]]:
    years = series.dates.astype("datetime64[Y]").astype(np.int64) + 1970
    cuts = [0, *(np.flatnonzero(np.diff(years)) + 1).tolist(), len(series)]
    return ((int(years[start]), series.take(slice(start, end))) for start, end in pairwise(cuts))


def append_series(
    connection: Connection, kind: str, new: Mapping[str, Series], in_force: Callable[[Series], Series] | None = None
) -> dict[tuple[str, int], Series]:
    """Add rows to their blocks. Returns those that were added, by series and year.

    `in_force` gives a block's rows that count, one a date. With it, only the rows that say something new are added.
    """
    parts = {(key, year): part for key, series in new.items() if len(series) for year, part in _by_year(series)}
    query = select(SeriesBlock.key, SeriesBlock.year, SeriesBlock.content).where(
        SeriesBlock.kind == kind, col(SeriesBlock.key).in_(new), col(SeriesBlock.year).in_({year for _, year in parts})
    )
    stored = {(key, year): content for key, year, content in connection.execute(query)}
    appended, inserts, updates = {}, [], []
    for (key, year), part in parts.items():
        old = unpacked(stored[key, year]) if (key, year) in stored else EMPTY
        added = part.take(changed_rows(in_force(old), part)) if len(old) and in_force else part
        if not len(added):
            continue
        appended[key, year] = added
        row = {"content": packed(joined([old, added]) if old else added), "last_delivery": int(added.deliveries[-1])}
        if len(old):
            updates.append(row | {"its_key": key, "its_year": year})
        else:
            inserts.append(row | {"key": key, "year": year, "first_delivery": int(added.deliveries[0])})
    if inserts:
        connection.execute(insert(SeriesBlock).values(kind=kind), inserts)
    if updates:
        own = col(SeriesBlock.key) == bindparam("its_key"), col(SeriesBlock.year) == bindparam("its_year")
        connection.execute(update(SeriesBlock).where(col(SeriesBlock.kind) == kind, *own), updates)
    return appended
