"""A table as published: exact decimal text, with the unrounded values beside it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from closemark.base.arrays import Days, Floats
from closemark.results.tables import Table, csv_text

Key = tuple[str, ...]
Row = list[str]


@dataclass(frozen=True)
class Layout:
    """The columns of a stored row: the published text of `columns`, then the unrounded text of `figures`."""

    columns: tuple[str, ...]
    key_count: int
    """How many leading columns identify a row."""
    figures: tuple[str, ...]
    """The columns that hold floats."""

    @classmethod
    def of(cls, table: Table) -> "Layout":
        figures = tuple(name for name, cells in table.columns.items() if np.asarray(cells).dtype.kind == "f")
        return cls(tuple(table.columns), len(table.keys), figures)

    def place(self, column: str, *, unrounded: bool = False) -> int:
        if unrounded and column in self.figures:
            return len(self.columns) + self.figures.index(column)
        return self.columns.index(column)


@dataclass(frozen=True)
class Delta:
    """What one publication changes in one table. With a new layout, it holds every row."""

    layout: Layout
    rows: Sequence[Row]
    removed: Sequence[Key] = ()

    def __bool__(self) -> bool:
        return bool(self.rows or self.removed)


@dataclass(frozen=True)
class Snapshot:
    """A whole table as text, as it is after some publication."""

    layout: Layout
    rows: dict[Key, Row]
    """The rows by key, in the order of their keys."""

    @classmethod
    def of(cls, table: Table) -> "Snapshot":
        return cls.folded([Delta(Layout.of(table), table_rows(table))])

    @classmethod
    def as_listed(cls, table: Table) -> "Snapshot":
        """A snapshot of a table that is not published, whose keys need be neither sorted nor unique."""
        layout = Layout.of(table)
        return cls(layout, {(*row[: layout.key_count], str(at)): row for at, row in enumerate(table_rows(table))})

    @classmethod
    def folded(cls, deltas: Iterable[Delta]) -> "Snapshot":
        """The table after applying each publication's changes in turn, from the product's first publication on."""
        layout, rows = Layout((), 0, ()), dict[Key, Row]()
        for delta in deltas:
            if delta.layout != layout:
                layout, rows = delta.layout, {}
            for key in delta.removed:
                rows.pop(tuple(key), None)
            rows.update({tuple(row[: layout.key_count]): row for row in delta.rows})
        return cls(layout, {key: rows[key] for key in sorted(rows)})

    def delta_to(self, new: "Snapshot") -> Delta:
        if new.layout != self.layout:  # with no new row, only the removed keys show that anything changed
            return Delta(new.layout, list(new.rows.values()), () if new.rows else list(self.rows))
        changed = [row for key, row in new.rows.items() if self.rows.get(key) != row]
        return Delta(new.layout, changed, [key for key in self.rows if key not in new.rows])

    def between(self, first: str = "", last: str = "9999") -> "Snapshot":
        """The rows whose date, month or year overlaps the ISO dates from `first` to `last`."""
        return replace(self, rows={k: row for k, row in self.rows.items() if first[: len(k[0])] <= k[0] <= last})

    def texts(self, column: str, *, unrounded: bool = False) -> list[str]:
        place = self.layout.place(column, unrounded=unrounded)
        return [row[place] for row in self.rows.values()]

    def values(self, column: str) -> Floats:
        """A column's unrounded numbers; NaN where a cell is empty."""
        return np.array([float(text or "nan") for text in self.texts(column, unrounded=True)])

    @property
    def days(self) -> Days:
        return np.array([key[0] for key in self.rows], "datetime64[D]")

    def cells(self, *, unrounded: bool = False) -> list[Row]:
        places = [self.layout.place(column, unrounded=unrounded) for column in self.layout.columns]
        return [[row[place] for place in places] for row in self.rows.values()]

    def csv(self, *, unrounded: bool = False) -> str:
        return csv_text(self.layout.columns, self.cells(unrounded=unrounded))


def table_rows(table: Table, start: int = 0) -> list[Row]:
    part = replace(table, columns={name: cells[start:] for name, cells in table.columns.items()})
    texts = [part.texts(name) for name in part.columns]
    texts += [part.texts(name, unrounded=True) for name in Layout.of(table).figures]
    return [list(row) for row in zip(*texts, strict=True)]


def table_digest(table: Table, count: int | None = None) -> str:
    """A hash of the first `count` rows, so that a run can see that history is unchanged without reading it."""
    digest = hashlib.sha256(json.dumps([list(table.columns), sorted(table.decimals.items())]).encode())
    for whole in table.columns.values():
        cells = np.asarray(whole)[:count]
        digest.update("\0".join(map(str, cells.tolist())).encode() if cells.dtype.kind in "OUT" else cells.tobytes())
    return digest.hexdigest()
