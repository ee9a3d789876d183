"""The database as a store of market data, as known at one pin."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from threading import RLock
from typing import Any

import pandas as pd
from cachetools import LRUCache
from sqlalchemy import func
from sqlmodel import col, select

from closemark.decisions import REVERT, Decision
from closemark.kinds.data import KINDS
from closemark.market.links import Link
from closemark.market.records import Records
from closemark.market.reverts import Reverts, records_after, series_after
from closemark.market.series import EMPTY, Series, joined
from closemark.market.standing import disregarded_actions, standing_decisions, standing_records, visible
from closemark.market.store import Work, no_records
from closemark.publishing.inputs import EVERY_KEY
from closemark.publishing.pin import Pin
from models.blocks import SeriesBlock, read_series
from models.database import Database
from models.decisions import recorded_decisions
from models.deliveries import Delivery, DeliveryPart, read_records, read_reverts
from models.links import read_link

SERIES_CACHE_BYTES = 384 * 2**20
_STREAMED = ("valuations",)
"""The kinds of series that a calculation reads once and reduces, and that are so not worth caching."""


@dataclass(frozen=True, slots=True)
class _Kept:
    """A series as known at one delivery."""

    version: int
    rows: Series
    """Every row that has been delivered, those that were revised or reverted since included."""
    current: Series

    def size(self) -> int:
        count = len(self.rows) + (len(self.current) if self.current is not self.rows else 0)
        return 500 + count * 8 * (2 + len(self.rows.values))


_UNREAD = _Kept(0, EMPTY, EMPTY)


@dataclass
class _Cache:
    """What one process keeps. Nothing in it can go stale, since each entry is as known at a delivery."""

    lock: RLock = field(default_factory=RLock)
    series: LRUCache[tuple[str, str], _Kept] = field(default_factory=lambda: LRUCache(SERIES_CACHE_BYTES, _Kept.size))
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

    @cached_property
    def _reverts(self) -> Reverts:
        def read() -> Reverts:
            with self._database.connected() as connection:
                return read_reverts(connection, self._pin.delivery)

        return self._kept(self._cache.small, ("reverts", self._pin.delivery), read)

    def reverts(self) -> Reverts:
        return self._reverts

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        if (kind, EVERY_KEY) not in self.used:
            self.used.update((kind, key) for key in keys)
        version, found = self._version(kind), {} if kind in _STREAMED else self._read.setdefault(kind, {})
        unread = [key for key in keys if key not in found]
        for key, kept in self._with_revisions(kind, unread, version).items() if version and unread else ():
            if len(series := self._as_pinned(kept, version)):
                found[key] = series
        return {key: found[key] for key in keys if key in found}

    def _as_pinned(self, kept: _Kept, version: int) -> Series:
        if kept.version == version and not self._pin.standing:
            return kept.current
        return self._in_force(kept.rows.take(kept.rows.deliveries <= version), self._reverts)

    def _in_force(self, stored: Series, reverts: Reverts) -> Series:
        rows = series_after(reverts, stored, standing := self._pin.standing)
        return (rows.take(visible(standing, rows.dates, rows.deliveries)) if standing else rows).current()

    def _with_revisions(self, kind: str, keys: Sequence[str], version: int) -> dict[str, _Kept]:
        """Each series as known at `version` or later. Only the blocks that changed since it was kept are read."""
        with self._cache.lock:
            entries = {key: self._cache.series.get((kind, key), _UNREAD) for key in keys}
            stale = [key for key, kept in entries.items() if kept.version < version]
            if not stale:
                return entries
            with self._database.connected() as connection:
                fresh = read_series(connection, kind, stale, min(entries[key].version for key in stale))
            for key in stale:
                old, new = entries[key], fresh.get(key, EMPTY)
                wanted = (new.deliveries > old.version) & (new.deliveries <= version)
                rows = joined([part for part in (old.rows, new if wanted.all() else new.take(wanted)) if part])
                entries[key] = _Kept(version, rows, series_after(self._reverts, rows).current())
                if kind not in _STREAMED and entries[key].size() < SERIES_CACHE_BYTES:
                    self._cache.series[kind, key] = entries[key]
            return entries

    def keys(self, kind: str) -> list[str]:
        self.used.add((kind, EVERY_KEY))

        def read() -> list[str]:
            query = select(SeriesBlock.key, func.min(SeriesBlock.first_delivery)).where(SeriesBlock.kind == kind)
            with self._database.reading() as session:
                firsts = dict(session.exec(query.group_by(col(SeriesBlock.key))).all())
            version, doubtful = self._version(kind), [key for key, first in firsts.items() if first in self._reverts]
            kept = self._with_revisions(kind, doubtful, version)
            gone = {key for key in doubtful if not self._as_pinned(kept[key], version)}
            return sorted(key for key, first in firsts.items() if first <= self._pin.delivery and key not in gone)

        standing = self._standing_key() if self._reverts else ()
        return self._kept(self._cache.records, ("keys", kind, self._version(kind), standing), read)

    def _standing_key(self) -> tuple[Hashable, ...]:
        return tuple((one.through, one.deliveries, one.by_own_date) for one in self._pin.standing)

    def records(self, kind: str) -> Records:
        version, standing = self._version(kind), self._standing_key()
        if standing and kind == "actions":  # which of two rows counts depends on what has been disregarded
            standing += (*(one.decisions for one in self._pin.standing), *(entry for entry, _ in self._disregards()))
        if not version:
            return no_records(kind)

        def read() -> Records:
            kept = [key for key in self._cache.records if key[:2] == (kind, ()) and key[2] < version]
            start = max(kept) if kept and not standing else None
            if start and start[2] >= max(self._reverts.values(), default=0):
                return Records(KINDS[kind], [self._cache.records[start].frame, *self._parts(kind, start[2])])
            return self._records_of(kind, self._parts(kind), self._reverts)

        return self._kept(self._cache.records, (kind, standing, version), read)

    def _parts(self, kind: str, after: int = 0) -> list[pd.DataFrame]:
        with self._database.connected() as connection:
            return read_records(connection, kind, after, self._pin.delivery)

    def _records_of(self, kind: str, stored: Sequence[pd.DataFrame], reverts: Reverts) -> Records:
        parts = records_after(reverts, KINDS[kind], stored, standing := self._pin.standing)
        if not standing:
            return Records(KINDS[kind], parts)
        return standing_records(standing, KINDS[kind], parts, self._disregards(), reverts)

    def decisions(self) -> Sequence[Decision]:
        return list(standing_decisions(self._pin.standing, self._logged()))

    def _disregards(self) -> list[tuple[int, Decision]]:
        return disregarded_actions(self._logged(), self._pin.product)

    def _logged(self) -> list[tuple[int, Decision]]:
        """The decisions in force, each with the log entry that put it in force."""

        def read() -> list[tuple[int, Decision]]:
            with self._database.reading() as session:
                log = recorded_decisions(session, self._pin.decision).values()
            in_force = (one for one in log if one.state == "in force")  # a revert has its effect as a delivery
            return [(one.entry, one.decision) for one in in_force if one.decision.kind != REVERT]

        return self._kept(self._cache.records, ("decisions", (), self._pin.decision), read)

    def link(self) -> Link | None:
        return read_link(self._database, self._pin.link) if self._pin.link else None

    def origin(self, delivery: int) -> str:
        def read() -> str:
            with self._database.reading() as session:
                name = session.exec(select(Delivery.name).where(Delivery.number == delivery)).first()
            return f"delivery {delivery} ({name})"

        return self._kept(self._cache.small, ("origin", delivery), read)

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        self.used.update((kind, EVERY_KEY) for kind in kinds)
        return self._kept(self._cache.shared, (key, tuple(map(self._version, kinds)), self._standing_key()), build)
