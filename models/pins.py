"""Pinning what the database knows now."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import bindparam
from sqlmodel import Session, select

from closemark.market.standing import Standing
from closemark.publishing.dependencies import require_levels
from closemark.publishing.pin import Pin
from models.counters import DECISION, DELIVERY, latest_numbers
from models.decisions import DecisionEntry
from models.deliveries import Delivery
from models.hashes import chained
from models.products import DefinitionVersion, Product


def latest_pin(session: Session, product: str, version: int, through: date | None = None) -> Pin:
    """The deliveries and decisions that are known now, without the products that this one is built on."""
    latest = latest_numbers(session)
    return Pin(product=product, through=through, version=version, delivery=latest[DELIVERY], decision=latest[DECISION])


def current_pin(session: Session, product: Product, children: Sequence[Product], through: date | None) -> Pin:
    """All that is known now. `children` are the products that this one is built on."""
    for child in children:
        require_levels(product.id, child.id, child.method)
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
