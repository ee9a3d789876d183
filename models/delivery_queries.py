"""Reading deliveries and refused files in order to list them, and finding the products that read them."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlmodel import Session, col, func, select

from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS
from closemark.publishing.culprits import Culprit
from closemark.publishing.inputs import EVERY_KEY
from models.database import in_chunks
from models.deliveries import Changes, Delivery, DeliveryPart, Refusal, changes_between, read_reverts
from models.products import Product, readers_of
from models.publications import Publication


def delivery_numbered(session: Session, number: int) -> Delivery | None:
    return session.get(Delivery, number)


def delivery_named(session: Session, number: int) -> Delivery:
    """The delivery whose number somebody typed."""
    if not 0 < number < 2**31 or (delivery := delivery_numbered(session, number)) is None:
        raise ClosemarkError(f"There is no delivery {number}. `closemark deliveries` lists them.")
    return delivery


def culprits_numbered(session: Session, numbers: Collection[int]) -> dict[int, Culprit]:
    query = select(Delivery.number, Delivery.name, Delivery.reverts, func.min(DeliveryPart.first_date))
    query = query.outerjoin(DeliveryPart).group_by(col(Delivery.number))
    reverted = read_reverts(session.connection())
    return {
        number: Culprit(name, first or date.min, not reverts and number not in reverted)
        for chunk in in_chunks(list(numbers))
        for number, name, reverts, first in session.exec(query.where(col(Delivery.number).in_(chunk)))
    }


def latest_deliveries(session: Session, count: int, skip: int = 0, before: int | None = None) -> Sequence[Delivery]:
    """The deliveries, newest first. With `before`, only those with a lower number."""
    query = select(Delivery).order_by(col(Delivery.number).desc()).offset(skip).limit(count)
    return session.exec(query if before is None else query.where(Delivery.number < before)).all()


def latest_refusals(session: Session, count: int, name: str | None = None) -> Sequence[Refusal]:
    """The refused files, newest first. With `name`, only those with that name."""
    query = select(Refusal).order_by(col(Refusal.id).desc()).limit(count)
    return session.exec(query if name is None else query.where(Refusal.name == name)).all()


def readers_of_changes(session: Session, changes: Changes) -> dict[str, date]:
    """The products whose latest run read what changed, each with the first date that changed for it."""
    readers: dict[str, date] = {}
    for kind, firsts in changes.items():
        whole = [name for name, _ in readers_of(session, kind, [EVERY_KEY])]
        if kind in ("accounts", "reference"):
            whole += [name for name, _ in readers_of(session, "valuations", [EVERY_KEY])]
        products = session.exec(select(Product.id)).all() if kind in ("closures", "events") else ()
        earliest = min(firsts.values())
        found = [(name, earliest) for name in (products if kind == "closures" else whole)]
        found += [(name, firsts[name]) for name in products if name in firsts]
        own = readers_of(session, kind if KINDS[kind].series else "prices", list(firsts))
        for name, first in [*found, *((name, firsts[key]) for name, key in own)]:
            readers[name] = min(first, readers.get(name, first))
    return readers


def published_before(session: Session, product: str, number: int) -> int | None:
    """The last delivery that a product was published from before one that it reads. None if there is no such pair."""
    if product not in readers_of_changes(session, changes_between(session, number - 1, number)):
        return None
    pins = session.exec(select(Publication.pin).where(Publication.product == product))
    return max((pin["delivery"] for pin in pins if pin["delivery"] < number), default=None)
