"""What one step hands to the next, through the database."""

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
from closemark.publishing.shape import About, Digest, about
from closemark.results.figures import Announcement
from closemark.results.snapshots import Delta, Layout, table_digest, table_rows
from closemark.results.tables import Table
from models.database import Database
from models.pins import Pin
from models.publications import Publication
from models.runs import stored_draft
from tasks.outbound.files import day_files

MOST_DAYS_OF_FILES = 10
"""More new days than this are a back-fill, which writes only the last day's files."""


class Superseded(Exception):
    """The run has moved on, and this process's work on it is not needed."""


class _Part(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", defer_build=True)


class Announced(_Part):
    key: str
    subject: str
    text: str
    not_before: datetime | None


class Draft(_Part):
    """A publication in the making. It holds the new rows, and only a hash of those that are published."""

    pin: Pin | None = None
    """That of its calculation."""
    last_day: date
    final_through: date
    complete_through: date
    level_columns: tuple[str, ...]
    restricted: tuple[str, ...]
    about: About
    indicative: bool
    monthly: bool
    files: dict[date, dict[str, bytes]] = Field(
        serialization_alias="day_files", validation_alias=AliasChoices("day_files", "files")
    )
    """Stored under a name which makes a Closemark that expects whole tables refuse the draft, not publish it empty."""
    announcements: list[Announced]
    last_figure: str
    last_change: float | None
    span: str = ""
    """Such as "2517 dates from 2016-01-04"."""
    digests: list[Digest] = []
    """Of the whole tables."""
    earlier: list[Digest] | None = None
    """Of as many rows as are published. A draft that was stored without is calculated again."""
    deltas: dict[str, Delta] = {}
    """The rows after those. Where the earlier rows differ, `compare` puts all that differs here."""

    kind: str = ""
    """Of the publication, from `compare`; empty where there is nothing to publish."""
    comparison: dict[str, Any] | None = None

    def continues(self, head: Publication | None) -> bool:
        """Whether its earlier rows are the published ones, to the last bit."""
        return self.earlier == ([tuple(digest) for digest in head.shape["tables"]] if head else [])

    def packed(self) -> bytes:
        return self.model_dump_json(by_alias=True).encode()


def find_draft(database: Database, run: int) -> Draft | None:
    with database.connected() as connection:
        content = stored_draft(connection, run)
    return Draft.model_validate_json(content) if content else None


def read_draft(database: Database, run: int) -> Draft:
    if (draft := find_draft(database, run)) is None:
        raise Superseded
    return draft


def draft_of(result: Result, pin: Pin, head: Publication | None) -> Draft:
    """Of the publication that would follow `head`."""
    _refuse_impossible_levels(result)
    figure, change = result.headline
    tables = {name: result.table(name) for name in result.published}
    published = {name: count for name, count, _ in head.shape["tables"]} if head else {}
    digests = [(name, len(table), table_digest(table)) for name, table in tables.items()]
    return Draft(
        pin=pin,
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
    """Most tables gain no row on most days."""
    return next((one for one in whole if one[:2] == (name, count)), None) or (name, count, table_digest(table, count))


def _rows_with_files(result: Result, head: Publication | None) -> list[int]:
    """The new days, or else the last; and the last that is final."""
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
