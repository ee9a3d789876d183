"""A pin: all that fixes a calculation, so that it can be done again years later."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel, ConfigDict
from sqlalchemy import bindparam
from sqlmodel import Session, select

from closemark.errors import ClosemarkError
from closemark.market.standing import Standing
from closemark.methods.registry import traits_of
from models.counters import DECISION, DELIVERY, latest_numbers
from models.decisions import DecisionEntry
from models.deliveries import Delivery
from models.hashes import chained
from models.products import DefinitionVersion, Product


class Pin(BaseModel):
    model_config = ConfigDict(frozen=True)

    product: str
    through: date | None
    """None for as far as the data goes."""
    version: int
    """Of the definition."""
    delivery: int
    decision: int
    """The last entry in the log of decisions."""
    publications: dict[str, int] = {}
    """Of each product that it is built on; 0 for one that has not begun."""
    standing: tuple[Standing, ...] = ()


def latest_pin(session: Session, product: str, version: int, through: date | None = None) -> Pin:
    """The deliveries and decisions that are known now, without the products below."""
    latest = latest_numbers(session)
    return Pin(product=product, through=through, version=version, delivery=latest[DELIVERY], decision=latest[DECISION])


def current_pin(session: Session, product: Product, children: Sequence[Product], through: date | None) -> Pin:
    """All that is known now."""
    if composite := next((child for child in children if not traits_of(child.method).has_levels), None):
        raise ClosemarkError(f"{product.id} names {composite.id}, a composite, which has no level to serve as a price.")
    return latest_pin(session, product.id, product.version, through).model_copy(
        update={
            "publications": {child.id: child.publication for child in children},
            "standing": tuple(map(Standing.model_validate, product.standing)),
        }
    )


_INPUTS = select(
    DefinitionVersion.text,
    DefinitionVersion.files,
    select(Delivery.sha256).where(Delivery.number == bindparam("delivery")).scalar_subquery(),
    select(DecisionEntry.hash).where(DecisionEntry.number == bindparam("decision")).scalar_subquery(),
).where(DefinitionVersion.product == bindparam("product"), DefinitionVersion.version == bindparam("version"))


def inputs_hash(session: Session, pin: Pin) -> str:
    """A hash of the definition's text and files, and of the last delivery and decision that a pin knows."""
    text, files, delivery, decision = session.connection().execute(_INPUTS, dict(pin)).one()
    return chained("", [text, files, delivery, decision])
