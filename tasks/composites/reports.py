"""A composite's report as files of a publication. A version of the report has its publication's number."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError
from closemark.methods.composite.grading import error_note
from closemark.methods.registry import methods_with, traits_of
from closemark.methods.result import Result
from models.products import Product, product_named
from models.publications import Publication, days_with_files, files_of
from tasks.composites.errors import YEAR_GRADES
from tasks.composites.grades import errors_of
from tasks.runs.comparison import Comparison

NOTES_FILE = "error-notes.txt"
SUPERSEDED_FILE = "superseded.txt"


def composite_named(session: Session, name: str, *, lock: bool = False) -> Product:
    product = product_named(session, name, lock=lock)
    if not traits_of(product.method).gips:
        raise ClosemarkError(f"{product.id} has the method {product.method}. Name a composite.")
    return product


def is_composite() -> ColumnElement[bool]:
    """The condition for a query of products."""
    return col(Product.method).in_(methods_with(lambda traits: traits.gips))


def composites_or_all(session: Session, name: str | None) -> Sequence[str]:
    if name:
        return [composite_named(session, name).id]
    return session.exec(select(Product.id).where(is_composite()).order_by(col(Product.id))).all()


def notes_on(session: Session, product: str, day: date, up_to: int | None = None) -> list[str]:
    """The error notes that a report must carry on a day, oldest first."""
    return [note for error in errors_of(session, product, up_to) if (note := error.note_on(day))]


def new_note(found: Comparison, day: date) -> str:
    return error_note(YEAR_GRADES.validate_python(found.years), day)


def report_files(result: Result, notes: list[str]) -> dict[str, bytes]:
    """The notes are kept beside the report too, as plain text."""
    files = dict(result.documents(notes))
    return files | {NOTES_FILE: "\n\n".join(notes).encode() + b"\n"} if files and notes else files


def superseded(session: Session, product: str, since: date, last_day: date) -> dict[date, dict[str, bytes]]:
    """In place of earlier months' reports that hold a corrected figure. They stay readable as versions."""
    text = f"Figures have been corrected since this month's report. The report through {last_day} replaces it.\n"
    days = (day for day in days_with_files(session, product) if day >= since and day != last_day)
    return {day: {SUPERSEDED_FILE: text.encode()} for day in days}


def version_of(session: Session, product: Product, number: int) -> Publication:
    if not 1 <= number <= product.publication:
        raise ClosemarkError(f"{product.id} has no version {number}. Its latest is {product.publication}.")
    return session.get_one(Publication, (product.id, number))


def stored_report(session: Session, version: Publication) -> dict[str, bytes]:
    """By file name; empty for a composite without a firm file."""
    files = files_of(session, version.product, version.last_day, version.number)
    return {f.name: f.content for f in files if f.name.startswith("report.") and f.publication == version.number}


def required_report(session: Session, version: Publication) -> dict[str, bytes]:
    if not (files := stored_report(session, version)):
        raise ClosemarkError(
            f"Version {version.number} of {version.product} has no report. "
            'Name a firm file in its definition (firm = "firm.toml"), apply it, and run it.'
        )
    return files
