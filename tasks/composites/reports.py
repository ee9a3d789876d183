"""A composite's report as files of a publication. A version of the report has its publication's number."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError
from closemark.methods.registry import methods_with, traits_of
from models.products import Product, product_named
from models.publications import Publication, files_of
from tasks.composites.grades import errors_of


def composite_named(session: Session, name: str, *, lock: bool = False) -> Product:
    product = product_named(session, name, lock=lock)
    if not traits_of(product.method).gips:
        raise ClosemarkError(f"{product.id} has the method {product.method}. Name a composite.")
    return product


def is_composite() -> ColumnElement[bool]:
    """The condition that picks composites in a query of products."""
    return col(Product.method).in_(methods_with(lambda traits: traits.gips))


def composites_or_all(session: Session, name: str | None) -> Sequence[str]:
    if name:
        return [composite_named(session, name).id]
    return session.exec(select(Product.id).where(is_composite()).order_by(col(Product.id))).all()


def notes_on(session: Session, product: str, day: date, up_to: int | None = None) -> list[str]:
    """The error notes that a report must carry on a day, oldest first."""
    return [note for error in errors_of(session, product, up_to) if (note := error.note_on(day))]


def version_of(session: Session, product: Product, number: int) -> Publication:
    if not 1 <= number <= product.publication:
        raise ClosemarkError(f"{product.id} has no version {number}. Its latest is {product.publication}.")
    return session.get_one(Publication, (product.id, number))


def stored_report(session: Session, version: Publication) -> dict[str, bytes]:
    """A version's report by file name; empty for a composite without a firm file."""
    files = files_of(session, version.product, version.last_day, version.number)
    return {f.name: f.content for f in files if f.name.startswith("report.") and f.publication == version.number}


def required_report(session: Session, version: Publication) -> dict[str, bytes]:
    if not (files := stored_report(session, version)):
        raise ClosemarkError(
            f"Version {version.number} of {version.product} has no report. "
            'Name a firm file in its definition (firm = "firm.toml"), apply it, and run it.'
        )
    return files
