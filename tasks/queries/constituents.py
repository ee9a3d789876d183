"""A product's constituents on published days."""

from collections.abc import Sequence
from datetime import date

from closemark.base.arrays import to_day
from closemark.errors import ClosemarkError
from closemark.results.tables import read_file_rows
from models.database import Database
from models.publications import Publication
from models.published_days import PublishedDays
from tasks.queries.published import recalculated

FILE = "constituents.csv"
Rows = list[list[str]]


def constituents_on(database: Database, publication: Publication, days: Sequence[date]) -> tuple[list[str], Rows]:
    """The columns and rows: from each day's file or, where none was written, calculated from the publication's pin."""
    result, columns, rows = None, dict[str, None](date=None), []
    with database.reading() as session:
        published = PublishedDays(session, publication)
        stored = {day: {file.name: file for file in published.files(day)} for day in days}
        for day in (day for day, files in stored.items() if not files):
            published.refuse_withdrawn(day)
    for day, files in stored.items():
        if files:
            listed = read_file_rows(files[FILE].content) if FILE in files else []
        else:
            result = result or recalculated(database, publication)
            table = result.day_tables(result.row_of(to_day(day))).get("constituents")
            listed = [] if table is None else [list(table.columns), *map(list, table.rows())]
        if not listed:
            raise ClosemarkError(f"{publication.product} has no constituents: its method lists none.")
        columns |= dict.fromkeys(listed[0])
        rows += [{"date": str(day)} | dict(zip(listed[0], row, strict=True)) for row in listed[1:]]
    return list(columns), [[row.get(column, "") for column in columns] for row in rows]
