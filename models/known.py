"""The database as a store of market data, as known at one pin."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from threading import RLock
from typing import Any

from cachetools import LRUCache
from sqlalchemy import func
from sqlmodel import col, select

from closemark.decisions import Decision
from closemark.grading.standing import standing_decisions, standing_records, visible
from closemark.market.kinds import KINDS
from closemark.market.records import Records
from closemark.market.series import EMPTY, Series, joined
from closemark.market.store import Work, no_records
from models.blocks import SeriesBlock, read_series
from models.database import Database
from models.decisions import recorded_decisions
from models.deliveries import Delivery, DeliveryPart, read_records
from models.pins import Pin

EVERY_KEY = "*"
SERIES_CACHE_BYTES = 384 * 2**20
_STREAMED = ("valuations",)
"""Read once and reduced, so not worth keeping."""


def _bytes_of(entry: tuple[int, Series]) -> int:
    return 500 + len(entry[1]) * 8 * (2 + len(entry[1].values))


@dataclass
class _Cache:
    """What one process keeps. Nothing in it can go stale, since each entry is as known at a delivery."""

    lock: RLock = field(default_factory=RLock)
    series: LRUCache[tuple[str, str], tuple[int, Series]] = field(
        default_factory=lambda: LRUCache(SERIES_CACHE_BYTES, _bytes_of)
    )
    records: LRUCache[Any, Any] = field(default_factory=lambda: LRUCache(24))
    shared: LRUCache[Hashable, Any] = field(default_factory=lambda: LRUCache(4))
    small: LRUCache[Hashable, Any] = field(default_factory=lambda: LRUCache(4096))


class KnownData:
    """Implements `closemark.market.store.Store`, and notes in `used` which series were asked for."""

    def __init__(self, database: Database, pin: Pin) -> None:
        self._database = database
        self._pin = pin
        self._cache: _Cache = database.caches.get("known") or database.caches.setdefault("known", _Cache())
        self._read: dict[str, dict[str, Series]] = {}
        self.used: set[tuple[str, str]] = set()

    def _kept(self, cache: LRUCache[Hashable, Any], key: Hashable, build: Callable[[], Work]) -> Work:
        with self._cache.lock:
            if key not in cache:
                cache[key] = build()
            return cache[key]

    def _version(self, kind: str) -> int:
        """The last delivery that changed a kind."""

        def read() -> dict[str, int]:
            query = select(DeliveryPart.kind, func.max(DeliveryPart.delivery)).group_by(col(DeliveryPart.kind))
            with self._database.reading() as session:
                return dict(session.exec(query.where(DeliveryPart.delivery <= self._pin.delivery)).all())

        return self._kept(self._cache.small, ("versions", self._pin.delivery), read).get(kind, 0)

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        if (kind, EVERY_KEY) not in self.used:
            self.used.update((kind, key) for key in keys)
        version, found = self._version(kind), {} if kind in _STREAMED else self._read.setdefault(kind, {})
        unread = [key for key in keys if key not in found]
        for key, (known, rows) in self._with_revisions(kind, unread, version).items() if version and unread else ():
            if known > version:
                rows = rows.take(rows.deliveries <= version)
            if self._pin.standing:
                rows = rows.take(visible(self._pin.standing, rows.dates, rows.deliveries))
            if len(rows):
                found[key] = rows.current()
        return {key: found[key] for key in keys if key in found}

    def _with_revisions(self, kind: str, keys: Sequence[str], version: int) -> dict[str, tuple[int, Series]]:
        """Each series as known at `version` or later. Only the blocks that changed since it was kept are read."""
        with self._cache.lock:
            entries = {key: self._cache.series.get((kind, key), (0, EMPTY)) for key in keys}
            stale = [key for key, (known, _) in entries.items() if known < version]
            if not stale:
                return entries
            with self._database.reading() as session:
                fresh = read_series(session.connection(), kind, stale, min(entries[key][0] for key in stale))
            for key in stale:
                (known, rows), new = entries[key], fresh.get(key, EMPTY)
                wanted = (new.deliveries > known) & (new.deliveries <= version)
                entries[key] = (
                    version,
                    joined([part for part in (rows, new if wanted.all() else new.take(wanted)) if part]),
                )
                if kind not in _STREAMED and _bytes_of(entries[key]) < SERIES_CACHE_BYTES:
                    self._cache.series[kind, key] = entries[key]
            return entries

    def keys(self, kind: str) -> list[str]:
        self.used.add((kind, EVERY_KEY))

        def read() -> list[str]:
            query = select(SeriesBlock.key, func.min(SeriesBlock.first_delivery)).where(SeriesBlock.kind == kind)
            with self._database.reading() as session:
                firsts = session.exec(query.group_by(col(SeriesBlock.key)))
                return sorted(key for key, first in firsts if first <= self._pin.delivery)

        return self._kept(self._cache.records, ("keys", kind, self._version(kind)), read)

    def _standing_key(self) -> tuple[Hashable, ...]:
        return tuple((one.through, one.deliveries) for one in self._pin.standing)

    def records(self, kind: str) -> Records:
        version, standing = self._version(kind), self._standing_key()
        if not version:
            return no_records(kind)

        def read() -> Records:
            kept = [key for key in self._cache.records if key[:2] == (kind, ()) and key[2] < version]
            start = max(kept) if kept and not standing else None
            with self._database.reading() as session:
                parts = read_records(session.connection(), kind, start[2] if start else 0, version)
            if standing:
                return standing_records(self._pin.standing, KINDS[kind], parts)
            return Records(KINDS[kind], [self._cache.records[start].frame, *parts] if start else parts)

        return self._kept(self._cache.records, (kind, standing, version), read)

    def decisions(self) -> Sequence[Decision]:
        def read() -> list[tuple[int, Decision]]:
            with self._database.reading() as session:
                log = recorded_decisions(session, self._pin.decision).values()
            return [(one.entry, one.decision) for one in log if one.state == "in force"]

        in_force = self._kept(self._cache.records, ("decisions", (), self._pin.decision), read)
        return list(standing_decisions(self._pin.standing, in_force))

    def origin(self, delivery: int) -> str:
        def read() -> str:
            with self._database.reading() as session:
                name = session.exec(select(Delivery.name).where(Delivery.number == delivery)).first()
            return f"delivery {delivery} ({name})"

        return self._kept(self._cache.small, ("origin", delivery), read)

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        self.used.update((kind, EVERY_KEY) for kind in kinds)
        return self._kept(self._cache.shared, (key, tuple(map(self._version, kinds)), self._standing_key()), build)
