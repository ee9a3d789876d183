"""From the parts of an address to records that the caller may see."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from threading import Lock
from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Path, Query
from sqlmodel import Session, SQLModel

from closemark.errors import ClosemarkError
from desk.moments import parse_date, parse_moment
from desk.web.access import Home, Viewer
from models.access import Caller
from models.decisions import Recorded, recorded_decisions
from models.products import Product, product_named
from models.publications import Publication, publication_at
from tasks.access.entitlements import closed_products
from tasks.queries.status import Status

Record = TypeVar("Record", bound=SQLModel)
LARGEST_NUMBER = 2**31 - 1
Number = Annotated[int, Path(ge=1, le=LARGEST_NUMBER)]
CALCULATING = Lock()
"""Held around any recalculation: one at a time bounds the desk's memory, and the caches are not made for threads."""


@contextmanager
def or_not_found() -> Iterator[None]:
    try:
        yield
    except ClosemarkError as error:
        raise HTTPException(404, str(error)) from None


def numbered(session: Session, table: type[Record], number: int) -> Record:
    if (record := session.get(table, number)) is None:
        raise HTTPException(404, f"There is no {table.__name__.lower()} {number}.")
    return record


def _product(product: Annotated[str, Path(description="The product's id.")], workspace: Home) -> Product:
    with workspace.database.reading() as session, or_not_found():
        return product_named(session, product)


NamedProduct = Annotated[Product, Depends(_product)]


def _publication(
    product: NamedProduct,
    workspace: Home,
    known_at: Annotated[
        str | None, Query(description="As it stood then: 2024-03-05T18:00Z. Without a zone UTC; a date means its end.")
    ] = None,
) -> Publication:
    # In an address, the plus sign of a zone that nobody escaped arrives as a space.
    moment = parse_moment(re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", known_at) if known_at else None, "known_at")
    with workspace.database.reading() as session, or_not_found():
        return publication_at(session, product.id, moment)


Published = Annotated[Publication, Depends(_publication)]


def _day(
    publication: Published,
    day: Annotated[str | None, Query(alias="date", description="Default: the last published day.")] = None,
) -> date:
    return parse_date(day, "date") if day else publication.last_day


PublishedDay = Annotated[date, Depends(_day)]


def not_entitled(product: str) -> HTTPException:
    return HTTPException(403, f"This could name the members of {product}, and is only for those entitled to them.")


def require_open(session: Session, caller: Caller, product: str) -> None:
    if closed_products(session, caller, product):
        raise not_entitled(product)


def _open_product(product: NamedProduct, caller: Viewer, workspace: Home) -> Product:
    with workspace.database.reading() as session:
        require_open(session, caller, product.id)
    return product


OpenProduct = Annotated[Product, Depends(_open_product)]


def as_shown(session: Session, caller: Caller, found: list[Status]) -> list[Status]:
    """Without the summaries and findings of closed products."""
    closed = closed_products(session, caller, found[0].id if len(found) == 1 else None)
    return [replace(one, summary="", findings=(), waits_for=()) if one.id in closed else one for one in found]


def shown_decisions(session: Session, caller: Caller, product: str | None = None) -> list[Recorded]:
    """Newest first. One for all products can name anybody's member, so it is not for viewers."""
    closed = closed_products(session, caller) | (set() if caller.acts_as("operator") else {None})
    log = [one for one in reversed(recorded_decisions(session).values()) if one.decision.product not in closed]
    return [one for one in log if not product or one.decision.product in (None, product)]


def shown_decision(session: Session, caller: Caller, number: int) -> Recorded:
    for one in shown_decisions(session, caller):
        if one.decision.number == number:
            return one
    raise HTTPException(404, f"There is no decision {number} that you may see.")
