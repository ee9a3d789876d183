"""Reading what stands published, or stood at some time."""

from dataclasses import replace
from datetime import date, datetime

from closemark.base.arrays import Days, Floats, to_day
from closemark.errors import ClosemarkError, suggestion
from closemark.methods.method import Traits
from closemark.methods.registry import traits_of
from closemark.methods.result import Result
from closemark.publishing.drafts import day_files
from closemark.publishing.software import made_with
from closemark.results.explanation import Explanation
from closemark.results.snapshots import Snapshot
from models.database import Database
from models.pins import latest_pin
from models.products import Product, product_named
from models.publications import Publication, publication_at, snapshot_of
from models.published_days import PublishedDays
from models.run_queries import open_run_unlocked
from tasks.runs.pinned import calculate_at, data_at


def standing_publication(database: Database, product: str, known_at: datetime | None = None) -> Publication:
    with database.reading() as session:
        return publication_at(session, product_named(session, product).id, known_at)


def product_traits(database: Database, product: str) -> Traits:
    with database.reading() as session:
        return traits_of(product_named(session, product).method)


def recalculated(database: Database, publication: Publication, through: date = date.max) -> Result:
    """The result behind a publication, calculated again. It is refused unless it gives the figures up to a day."""
    result, name = calculate_at(database, publication.pinned), publication.table_names[0]
    with database.reading() as session:
        stored = snapshot_of(session, publication.product, name, publication.number)
    if stored.between(last=str(through)).cells() != Snapshot.of(result.table(name)).between(last=str(through)).cells():
        what = f"Publication {publication.number} of {publication.product}"
        if software := made_with(publication.software):
            raise ClosemarkError(
                f"{what} was made with {software}, and only that software gives its figures. Run the product, and "
                "decide on the difference; or take `closemark audit` to that version."
            )
        raise ClosemarkError(f"{what} does not come out the same now. Run `closemark verify`.")
    return result


def published_table(database: Database, publication: Publication, name: str | None = None) -> Snapshot:
    """A stored table or, for any other that the method has, that table calculated from the publication's pin."""
    name = name or publication.table_names[0]
    if name not in publication.table_names:
        table = recalculated(database, publication).table(name)
        return Snapshot.as_listed(table)
    with database.reading() as session:
        return snapshot_of(session, publication.product, name, publication.number)


def explained(database: Database, publication: Publication, day: date, *, or_held: bool = False) -> Explanation:
    """How a published day's figure came about. With `or_held`, also a later day as a held run would publish it."""
    with database.reading() as session:
        run = open_run_unlocked(session, publication.product) if or_held else None
    if run and run.state == "held" and run.pin and run.previous == publication.number and day > publication.last_day:
        draft = calculate_at(database, run.pinned).explain(day)
        return replace(draft, title=f"NOT PUBLISHED, held in run {run.id}: {draft.title}")
    return recalculated(database, publication, day).explain(day)


def files_for(database: Database, publication: Publication, day: date) -> dict[str, bytes]:
    """A day's files as they were written or, if none were, made now from the publication's pin."""
    with database.reading() as session:
        days = PublishedDays(session, publication)
        if stored := days.files(day):
            return {file.name: file.content for file in stored}
        days.refuse_withdrawn(day)
    result = recalculated(database, publication)
    return day_files(result, result.row_of(to_day(day)))


def series_named(database: Database, name: str) -> tuple[Days, Floats]:
    """A product's published levels (`ID` or `ID:variant`), or else a series in the prices."""
    product, _, variant = name.partition(":")
    with database.reading() as session:
        if found := session.get(Product, product):
            publication = publication_at(session, product)
            columns = publication.level_columns
            if not traits_of(found.method).has_levels or (variant and variant not in columns):
                raise ClosemarkError(f'{product} has no level "{variant}". {suggestion(variant, columns)}'.strip())
            levels = snapshot_of(session, product, "levels", publication.number)
            return levels.days, levels.values(variant or columns[0])
        pin = latest_pin(session, product, 0)
    if series := data_at(database, pin).series("prices", [name]).get(name):
        return series.dates, series.column("close")
    raise ClosemarkError(f'"{name}" is neither a product nor a series in the prices.')
