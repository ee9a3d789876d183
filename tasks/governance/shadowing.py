"""Where a product and an instrument have the same id, other products read the product."""

from sqlmodel import Session, col, select

from models.blocks import SeriesBlock
from models.products import IS_ACTIVE, Product, definition_of, parents_of, readers_of
from models.publications import Publication


def instrument_readers(session: Session, name: str) -> list[str]:
    """The published products that read `name` as an instrument, given that no product in service has that id."""
    closes = select(SeriesBlock.key).where(SeriesBlock.kind == "prices", SeriesBlock.key == name)
    if not session.exec(closes.limit(1)).first():
        return []
    readers = {*parents_of(session, name), *(product for product, _ in readers_of(session, "prices", [name]))} - {name}
    published = select(Product.id).where(IS_ACTIVE, Product.publication > 0).order_by(col(Product.id))
    return [product for product in session.exec(published) if product in readers]


def once_read_as_an_instrument(session: Session, reader: str, name: str) -> bool:
    """Whether a publication of `reader` has named `name` without being built on a product of that id."""
    if reader not in instrument_readers(session, name):
        return False
    pins = session.exec(select(Publication.pin).where(Publication.product == reader))
    versions = {pin["version"] for pin in pins if name not in pin.get("publications", {})}
    return any(name in definition_of(session, reader, version).refers_to() for version in versions)
