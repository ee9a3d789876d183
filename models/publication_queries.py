"""Reading across the latest publications of all products."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from models.products import Product
from models.publications import Publication


def latest_restrictions(session: Session, only: str | None = None) -> dict[str, Sequence[str] | None]:
    """By product, for all or `only` one: the tables and files that its latest publication restricts.

    A product that was never published has None.
    """
    latest = (col(Publication.product) == Product.id) & (col(Publication.number) == Product.publication)
    query = select(Product.id, Publication.shape).outerjoin(Publication, latest).order_by(col(Product.id))
    rows = session.exec(query if only is None else query.where(Product.id == only))
    return {name: shape["restricted"] if shape else None for name, shape in rows}
