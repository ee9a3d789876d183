"""From the parts of an address to the caller's view of the product or publication that it names."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Query

from closemark.errors import ClosemarkError
from desk.moments import parse_date, parse_moment
from desk.web.access import AnyRole
from tasks.scoped.product_view import ProductView
from tasks.scoped.publication_view import PublicationView

LARGEST_NUMBER = 2**31 - 1
Number = Annotated[int, Path(ge=1, le=LARGEST_NUMBER)]


@contextmanager
def or_not_found() -> Iterator[None]:
    """Answer 404 in place of 400, where the mistake is a day or a name that the publication does not have."""
    try:
        yield
    except ClosemarkError as error:
        raise HTTPException(404, str(error)) from None


def _product(product: Annotated[str, Path(description="The product's id.")], view: AnyRole) -> ProductView:
    return view.product(product)


NamedProduct = Annotated[ProductView, Depends(_product)]


def _open_product(product: NamedProduct) -> ProductView:
    product.require_open()
    return product


OpenProduct = Annotated[ProductView, Depends(_open_product)]
"""It refuses a closed product before the other parameters are looked at. The views would refuse it later anyway."""


def _publication(
    product: NamedProduct,
    known_at: Annotated[
        str | None, Query(description="As it stood then: 2024-03-05T18:00Z. Without a zone UTC; a date means its end.")
    ] = None,
) -> PublicationView:
    # In an address, the plus sign of a zone that nobody escaped arrives as a space.
    text = re.sub(r"(:[\d.]+) (\d\d:?\d\d)$", r"\1+\2", known_at) if known_at else None
    return product.publication(parse_moment(text, "known_at"))


Published = Annotated[PublicationView, Depends(_publication)]


def _day(
    publication: Published,
    day: Annotated[str | None, Query(alias="date", description="Default: the last published day.")] = None,
) -> date:
    return parse_date(day, "date") if day else publication.last_day


PublishedDay = Annotated[date, Depends(_day)]
