"""What a run reads, from the database."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import Self, TypeVar

from cachetools import LRUCache

from closemark.decisions import Decision
from closemark.definitions.base import Definition
from closemark.market.data import MarketData
from closemark.methods.result import Result
from closemark.publishing.inputs import DayFile, SeriesName
from closemark.publishing.pin import Pin
from closemark.results.snapshots import Snapshot
from models.database import Database
from models.deliveries import revised_between
from models.delivery_queries import published_before
from models.known import KnownData
from models.publications import Publication, days_with_files, files_of, snapshot_of
from models.rows import find_row
from models.runs import Run
from tasks.composites.reports import notes_on
from tasks.governance.rulings import unspent_rulings
from tasks.runs.pinned import calculate_at, data_at, definition_at

Stored = TypeVar("Stored")


class StoredInputs:
    """Implements `closemark.publishing.inputs.RunInputs`. Each thing is read when it is first asked for."""

    def __init__(self, database: Database, pin: Pin, previous: int) -> None:
        """`previous` is the number of the publication that stood when the run was pinned; 0 for none."""
        self._database, self._pin, self._product, self._previous = database, pin, pin.product, previous

    @classmethod
    def of(cls, database: Database, run: Run) -> Self:
        return cls(database, run.pinned, run.previous)

    @cached_property
    def definition(self) -> Definition:
        return self._kept(("definition", self._pin.version), lambda: definition_at(self._database, self._pin))

    @cached_property
    def head(self) -> Publication | None:
        def read() -> Publication | None:
            with self._database.connected() as connection:
                return find_row(connection, Publication, self._product, self._previous)

        return self._kept(("publication", self._previous), read) if self._previous else None

    def _kept(self, key: tuple[str, int], read: Callable[[], Stored]) -> Stored:
        """Each step of a run asks for the same rows, which never change."""
        kept = self._database.caches.get("run inputs") or self._database.caches.setdefault("run inputs", LRUCache(64))
        if (self._product, key) not in kept:
            kept[self._product, key] = read()
        return kept[self._product, key]

    def data(self, pin: Pin) -> MarketData:
        return data_at(self._database, pin)

    def series_read(self, data: MarketData) -> set[SeriesName]:
        assert isinstance(data.store, KnownData), "it came from `data`"
        return set(data.store.used)

    def revised(self, pin: Pin, through: date) -> dict[str, set[str]]:
        with self._database.reading() as session:
            return revised_between(session, self._published_pin.delivery, pin.delivery, through)

    def checked_through(self, pin: Pin) -> int:
        last, store = self._published_pin.delivery, self.data(pin).store
        assert isinstance(store, KnownData), "it came from `data`"
        if not (undone := [number for number, revert in store.reverts().items() if number <= last < revert]):
            return last
        with self._database.reading() as session:
            return min(published_before(session, self._product, number) or last for number in undone)

    def rulings(self, pin: Pin, fingerprint: str) -> Iterable[Decision]:
        with self._database.reading() as session:
            return unspent_rulings(session, pin, self._published_pin, fingerprint)

    def error_notes(self, pin: Pin, day: date) -> list[str]:
        with self._database.reading() as session:
            return notes_on(session, self._product, day, pin.decision)

    def published_definition(self) -> Definition:
        return definition_at(self._database, self._published_pin)

    def published_data(self) -> MarketData:
        return data_at(self._database, self._published_pin)

    def published_result(self) -> Result:
        return calculate_at(self._database, self._published_pin)

    def published_table(self, name: str) -> Snapshot:
        with self._database.reading() as session:
            return snapshot_of(session, self._product, name, self._previous)

    def published_files(self, day: date) -> Mapping[str, DayFile]:
        with self._database.reading() as session:
            return {file.name: file for file in files_of(session, self._product, day, self._previous)}

    def days_with_files(self) -> Collection[date]:
        with self._database.reading() as session:
            return days_with_files(session, self._product)

    @property
    def _published_pin(self) -> Pin:
        assert self.head, "the product has been published"
        return self.head.pinned
