"""From a pin to a definition, its data and its result."""

from cachetools import LRUCache

from closemark.definitions.base import Definition
from closemark.market.data import MarketData
from closemark.market.product_levels import ProductLevels
from closemark.methods.calculation import calculate_alone
from closemark.methods.result import Result
from closemark.publishing.dependencies import Dependency
from closemark.publishing.pin import Pin
from models.database import Database
from models.known import KnownData
from models.products import DefinitionVersion, definition_of, product_named
from models.publications import Publication, deltas_of
from models.rows import find_row


def definition_at(database: Database, pin: Pin) -> Definition:
    with database.connected() as connection:
        version = find_row(connection, DefinitionVersion, pin.product, pin.version)
    assert version, "a pin names a stored version"
    return version.read()


def dependency_at(database: Database, product: str, number: int) -> Dependency:
    """A product that another is built on, as of its publication with this number; 0 for before the first."""
    with database.reading() as session:
        if not number:
            return Dependency(definition_of(session, product, product_named(session, product).version))
        publication = session.get_one(Publication, (product, number))
        changes = list(deltas_of(session, product, "levels", number))
    ends = publication.final_through, publication.complete_through
    return Dependency(definition_at(database, publication.pinned), number, changes, publication.level_columns, *ends)


def levels_at(database: Database, pin: Pin, child: str) -> ProductLevels:
    """The levels of a product that the pinned one is built on, as it may see them."""
    number = pin.publications[child]
    standing = [one for one in pin.standing if child in one.publications]
    key = child, number, tuple((one.through, one.publications[child]) for one in standing)
    kept = (
        database.caches.setdefault("levels", LRUCache(64)) if number else {}
    )  # before that, its definition may change
    if key not in kept:
        kept[key] = dependency_at(database, child, number).levels(standing)
    return kept[key]


def data_at(database: Database, pin: Pin) -> MarketData:
    products = {child: levels_at(database, pin, child) for child in pin.publications}
    return MarketData.of(KnownData(database, pin), pin.product, products)


def calculate_at(database: Database, pin: Pin, data: MarketData | None = None) -> Result:
    """Calculate as `closemark calc` does, on the data as known at the pin."""
    return calculate_alone(definition_at(database, pin), data or data_at(database, pin), pin.last_day)
