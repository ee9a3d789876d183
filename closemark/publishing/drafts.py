"""A draft: the publication that a calculation would make. The later steps of a run read it from the database."""

from datetime import date, datetime
from typing import Any

import numpy as np
from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from closemark.base.arrays import to_date, to_day
from closemark.definitions.schedule import instant
from closemark.errors import CalculationError
from closemark.methods.calculation import complete_through
from closemark.methods.registry import traits_of
from closemark.methods.result import Result
from closemark.publishing.inputs import LastPublication
from closemark.publishing.shape import About, Digest, Shape, about
from closemark.results.figures import Announcement
from closemark.results.snapshots import Delta, Layout, table_digest, table_rows
from closemark.results.tables import Table

MOST_DAYS_OF_FILES = 10
"""More new days than this are a back-fill, which writes only the last day's files."""


class _Stored(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", defer_build=True)


class Announced(_Stored):
    key: str
    subject: str
    text: str
    not_before: datetime | None


class Draft(_Stored):
    """A publication in the making. It holds the new rows, and only a hash of those that are published."""

    last_day: date
    final_through: date
    complete_through: date
    level_columns: tuple[str, ...]
    restricted: tuple[str, ...]
    about: About
    indicative: bool
    """Whether the product has levels during the day."""
    monthly: bool
    """Whether its subscribers are told of each estimate and final value."""
    files: dict[date, dict[str, bytes]] = Field(
        serialization_alias="day_files", validation_alias=AliasChoices("day_files", "files")
    )
    """By day and name. Stored under a key that makes a Closemark which expects whole tables refuse the draft."""
    announcements: list[Announced]
    last_figure: str
    last_change: float | None
    span: str = ""
    """The length of the history in words, such as "2517 dates from 2016-01-04"."""
    digests: list[Digest] = []
    """The digest of each whole table."""
    earlier: list[Digest] | None = None
    """The digest of as many of each table's first rows as are published. Without it, the draft is made again."""
    deltas: dict[str, Delta] = {}
    """By table: the rows that follow the published ones. Where published rows differ, `compare` adds those."""
    kind: str = ""
    """The kind of publication, as `compare` finds it; empty where there is nothing to publish."""
    comparison: dict[str, Any] | None = None
    """The error that it corrects, as a stored `Comparison`."""

    @property
    def shape(self) -> Shape:
        return Shape(
            tables=self.digests, level_columns=self.level_columns, restricted=self.restricted, about=self.about
        )

    def continues(self, head: LastPublication | None) -> bool:
        """Whether its earlier rows are the published ones, to the last bit."""
        return self.earlier == ([tuple(digest) for digest in head.shape["tables"]] if head else [])

    def packed(self) -> bytes:
        return self.model_dump_json(by_alias=True).encode()


def draft_of(result: Result, head: LastPublication | None) -> Draft:
    """The draft of the publication that would follow `head`. Raises `CalculationError` if a level is no number."""
    _refuse_impossible_levels(result)
    figure, change = result.headline
    tables = {name: result.table(name) for name in result.published}
    published = {name: count for name, count, _ in head.shape["tables"]} if head else {}
    digests = [(name, len(table), table_digest(table)) for name, table in tables.items()]
    return Draft(
        last_day=to_date(result.days[-1]),
        final_through=to_date(result.final_through),
        complete_through=to_date(complete_through(result)),
        level_columns=result.level_columns,
        restricted=result.restricted,
        about=about(result.definition),
        indicative=any(rules.indicative_hours for _, rules in result.definition.eras),
        monthly=traits_of(result.definition.method).has_estimates,
        files={to_date(result.days[row]): day_files(result, row) for row in _rows_with_files(result, head)},
        announcements=[_announced(result, one) for one in result.announcements()],
        last_figure=figure,
        last_change=change,
        span=f"{len(result.days)} dates from {result.days[0]}",
        digests=digests,
        earlier=[_digest(name, tables[name], count, digests) for name, count in published.items() if name in tables],
        deltas={
            name: Delta(Layout.of(table), table_rows(table, published.get(name, 0)))
            for name, table in tables.items()
            if len(table) > published.get(name, -1)
        },
    )


def _digest(name: str, table: Table, count: int, whole: list[Digest]) -> Digest:
    """The digest of a table's first rows. Most tables gain no row on most days, and are then not hashed twice."""
    return next((one for one in whole if one[:2] == (name, count)), None) or (name, count, table_digest(table, count))


def _rows_with_files(result: Result, head: LastPublication | None) -> list[int]:
    """The rows of the days that get files: the new days or else the last day, and the last day that is final."""
    count = len(result.days)
    new = count - int(np.searchsorted(result.days, to_day(head.last_day), "right")) if head else 0
    final = int(np.searchsorted(result.days, result.final_through, "right")) - 1
    return sorted({max(final, 0), *range(count - (new if 0 < new <= MOST_DAYS_OF_FILES else 1), count)})


def _refuse_impossible_levels(result: Result) -> None:
    for column in result.level_columns:
        if not (finite := np.isfinite(result.table("levels").columns[column])).all():
            day = result.days[~finite][0]
            raise CalculationError(
                f"The level of {day} is not a number. Look at that day's closes and FX rates, and load corrected ones."
            )


def _announced(result: Result, announcement: Announcement) -> Announced:
    schedule = result.definition.as_of(announcement.day).schedule
    at = instant(announcement.day, schedule.announce, schedule.timezone) if schedule and schedule.announce else None
    text = announcement.text + (f"\n\n{announcement.table.csv()}" if announcement.table else "")
    return Announced(key=announcement.key, subject=announcement.subject, text=text, not_before=at)


def day_files(result: Result, row: int) -> dict[str, bytes]:
    """By name: the files that go with the figure for `result.days[row]`."""
    tables = dict(result.day_tables(row))
    if traits_of(result.definition.method).has_levels:
        levels = result.table("levels")
        own = {name: cells[row : row + 1] for name, cells in levels.columns.items()}
        tables["levels"] = Table(levels.keys, own, levels.decimals)
    return {f"{name}.csv": table.csv().encode() for name, table in tables.items()}
