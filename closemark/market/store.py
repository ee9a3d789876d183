"""Where market data comes from: memory here, the database in the service."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

import pandas as pd

from closemark.decisions import Decision
from closemark.kinds.data import KINDS
from closemark.kinds.parts import FilePart
from closemark.market.links import Link
from closemark.market.records import Records, record_rows
from closemark.market.series import Series, joined, split_series

Work = TypeVar("Work")


class Store(Protocol):
    """Market data as known at one moment. It never changes."""

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        """The named series, as far as they exist, each with one row a date."""

    def keys(self, kind: str) -> list[str]:
        """The names of all series of a kind, sorted."""

    def records(self, kind: str) -> Records: ...

    def decisions(self) -> Sequence[Decision]:
        """The decisions in force, oldest first."""

    def link(self) -> Link | None:
        """The published levels that stand in place of one product's calculated ones, if any do."""

    def origin(self, delivery: int) -> str:
        """A delivery, in words."""

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        """`build()`, which reads only `kinds`, kept for every product that asks with the same key on the same data."""


class MemoryStore:
    """Deliveries numbered from 1 in the order given; a later one revises an earlier."""

    def __init__(
        self, deliveries: Iterable[FilePart], decisions: Iterable[Decision] = (), link: Link | None = None
    ) -> None:
        self._link = link
        self._names: list[str] = []
        parts: dict[str, dict[str, list[Series]]] = {name: {} for name in KINDS}
        rows: dict[str, list[pd.DataFrame]] = {name: [] for name in KINDS}
        for number, delivery in enumerate(deliveries, 1):
            self._names.append(delivery.name)
            kind = KINDS[delivery.kind]
            if kind.series:
                for key, series in split_series(kind, delivery.frame, number):
                    parts[kind.name].setdefault(key, []).append(series)
            else:
                rows[kind.name].append(record_rows(kind, delivery.frame, number))
        self._series = {kind: {key: joined(own).current() for key, own in by.items()} for kind, by in parts.items()}
        self._records = {kind: Records(KINDS[kind], own) for kind, own in rows.items() if own}
        self._decisions = tuple(decisions)
        self._shared: dict[Hashable, Any] = {}

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        known = self._series[kind]
        return {key: known[key] for key in keys if key in known}

    def keys(self, kind: str) -> list[str]:
        return sorted(self._series[kind])

    def records(self, kind: str) -> Records:
        return self._records.get(kind) or no_records(kind)

    def decisions(self) -> Sequence[Decision]:
        return self._decisions

    def link(self) -> Link | None:
        return self._link

    def origin(self, delivery: int) -> str:
        return self._names[delivery - 1]

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        if key not in self._shared:
            self._shared[key] = build()
        return self._shared[key]


_NONE: dict[str, Records] = {}


def no_records(kind: str) -> Records:
    if kind not in _NONE:
        _NONE[kind] = Records(KINDS[kind])
    return _NONE[kind]
