"""From a pin to a definition, its data and its result."""

from cachetools import LRUCache

from closemark.base.arrays import to_day
from closemark.definitions.base import Definition
from closemark.market.data import MarketData
from closemark.market.product_levels import ProductLevels
from closemark.methods.calculation import calculate_alone
from closemark.methods.result import Result
from models.database import Database
from models.known import KnownData
from models.pins import Pin
from models.products import DefinitionVersion, definition_of, product_named
from models.publications import Publication, snapshot_of
from models.rows import find_row
from models.runs import Run


def head_of(database: Database, run: Run) -> Publication | None:
    """The publication that stood when the run was pinned."""
    if not run.previous:
        return None
    with database.connected() as connection:
        return find_row(connection, Publication, run.product, run.previous)


def definition_at(database: Database, pin: Pin) -> Definition:
    with database.connected() as connection:
        version = find_row(connection, DefinitionVersion, pin.product, pin.version)
    assert version, "a pin names a stored version"
    return version.read()


def _levels_at(database: Database, pin: Pin, child: str) -> ProductLevels:
    number = pin.publications[child]
    standing = [one for one in pin.standing if child in one.publications]
    key = child, number, tuple((one.through, one.publications[child]) for one in standing)
    kept = database.caches.setdefault("levels", LRUCache(64))
    if levels := kept.get(key):
        return levels
    with database.reading() as session:
        if not number:
            return ProductLevels.not_begun(definition_of(session, child, product_named(session, child).version))
        publication = session.get_one(Publication, (child, number))
        snapshot = snapshot_of(session, child, "levels", number, standing)
    columns = {name: snapshot.values(name) for name in publication.level_columns}
    currency, estimated = (
        definition_at(database, publication.pinned).currency,
        snapshot.days > to_day(publication.final_through),
    )
    levels = kept[key] = ProductLevels.of(
        currency, snapshot.days, columns, estimated, to_day(publication.complete_through)
    )
    return levels


def data_at(database: Database, pin: Pin) -> MarketData:
    products = {child: _levels_at(database, pin, child) for child in pin.publications}
    return MarketData.of(KnownData(database, pin), pin.product, products)


def calculate_at(database: Database, pin: Pin, data: MarketData | None = None) -> Result:
    """The same function that `closemark calc` calls, on the data as known at the pin."""
    through = to_day(pin.through) if pin.through else None
    return calculate_alone(definition_at(database, pin), data or data_at(database, pin), through)


def keep_result(database: Database, pin: Pin, result: Result) -> Result:
    database.caches.setdefault("results", LRUCache(1))[pin.model_dump_json()] = result
    return result


def result_at(database: Database, pin: Pin) -> Result:
    """`calculate_at`, unless this process has just done that for an earlier step."""
    kept = database.caches.get("results", {}).get(pin.model_dump_json())
    return kept or keep_result(database, pin, calculate_at(database, pin))


def inputs_of(data: MarketData) -> set[tuple[str, str]]:
    """The series that have been read from it, by kind and name."""
    store = data.store
    return set(store.used) if isinstance(store, KnownData) else set()
