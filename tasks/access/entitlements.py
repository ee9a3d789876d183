"""Who gets what of a product that keeps its members confidential."""

from sqlmodel import Session, col, select

from models.access import Caller
from models.products import Product
from models.publications import Publication


def closed_products(session: Session, caller: Caller, only: str | None = None) -> set[str]:
    """Those of which the caller may see nothing that could name a member.

    One that has never been published is among them, since only a publication says what is restricted.
    """
    if caller.is_entitled_to(only):
        return set()
    latest = (col(Publication.product) == Product.id) & (col(Publication.number) == Product.publication)
    query = select(Product.id, Publication.shape).outerjoin(Publication, latest)
    shapes = session.exec(query.where(Product.id == only) if only else query)
    return {name for name, shape in shapes if not shape or shape["restricted"]} - caller.entitled


def sees_members(caller: Caller, publication: Publication) -> bool:
    return caller.is_entitled_to(publication.product) or not publication.shape["restricted"]


def may_have_table(caller: Caller, publication: Publication, name: str) -> bool:
    """Without an entitlement, a restricted product gives only the tables that it publishes."""
    return sees_members(caller, publication) or (name in publication.table_names and not publication.restricts(name))


def may_have_file(caller: Caller, publication: Publication, name: str) -> bool:
    return sees_members(caller, publication) or not publication.restricts(name)
