"""What one step hands to the next, through the database."""

import json
from datetime import date, datetime
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict
from sqlalchemy import delete, insert
from sqlmodel import Session, col, select

from closemark.grading.snapshots import Delta
from closemark.results.tables import Table
from models.runs import RunDraft


class Superseded(Exception):
    """The run has moved on, and this process's work on it is not needed."""


class _Part(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", defer_build=True)


class PackedTable(_Part):
    keys: tuple[str, ...]
    arrays: dict[str, tuple[str, bytes]]
    """Each column's NumPy type and bytes; text is JSON."""
    decimals: dict[str, int]
    cut: frozenset[str]

    @classmethod
    def of(cls, table: Table) -> Self:
        arrays = {
            name: ("text", json.dumps(table.texts(name)).encode())
            if cells.dtype.kind in "OUT"
            else (cells.dtype.str, cells.tobytes())
            for name, cells in zip(table.columns, map(np.asarray, table.columns.values()), strict=True)
        }
        return cls(keys=table.keys, arrays=arrays, decimals=dict(table.decimals), cut=table.cut)

    def unpacked(self) -> Table:
        columns = {
            name: np.array(json.loads(content), object) if kind == "text" else np.frombuffer(content, kind)
            for name, (kind, content) in self.arrays.items()
        }
        return Table(self.keys, columns, self.decimals, self.cut)


class Announced(_Part):
    key: str
    subject: str
    text: str
    not_before: datetime | None


class Draft(_Part):
    last_day: date
    final_through: date
    complete_through: date
    level_columns: tuple[str, ...]
    restricted: tuple[str, ...]
    about: dict[str, Any]
    indicative: bool
    monthly: bool
    files: dict[date, dict[str, bytes]]
    announcements: list[Announced]
    last_figure: str
    last_change: float | None
    tables: dict[str, PackedTable] = {}
    """The whole history, from `calculate`."""

    deltas: dict[str, Delta] = {}
    """What differs from the published history, from `compare`."""
    digests: list[tuple[str, int, str]] = []
    kind: str = ""
    """Of the publication; empty where there is nothing to publish."""
    comparison: dict[str, Any] | None = None


def store_draft(session: Session, run: int, content: bytes) -> None:
    connection = session.connection()
    connection.execute(delete(RunDraft).where(col(RunDraft.run) == run))
    connection.execute(insert(RunDraft).values(run=run, content=content))


def read_draft(session: Session, run: int) -> Draft:
    if (content := session.exec(select(RunDraft.content).where(RunDraft.run == run)).first()) is None:
        raise Superseded
    return Draft.model_validate_json(content)
