"""Files that have not been loaded, or a revert that has not been made, laid over the stored data."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date

import pandas as pd

from closemark.base.arrays import to_date
from closemark.kinds.data import KINDS, Kind
from closemark.market.records import Records, file_records, first_dates
from closemark.market.reverts import Reverts
from closemark.market.series import EMPTY, Series, changed_rows, joined, split_series
from closemark.market.store import Work
from closemark.publishing.pin import Pin
from models.database import Database
from models.deliveries import Arrival, Changes, merged_changes
from models.known import KnownData
from tasks.intake.reverting import plan_revert


class Unloaded:
    """What the next deliveries would store. As in the database, a row that says nothing new is left out."""

    def __init__(self, database: Database, latest: Pin, arrivals: Sequence[Arrival], revert: int | None = None) -> None:
        """With `revert`, that delivery is reverted before the files come."""
        self.stored_up_to = latest.delivery
        self.names: dict[int, str] = {}
        self.series: dict[str, dict[str, Series]] = {}
        self.records: dict[str, list[pd.DataFrame]] = {}
        self.reverts: dict[int, int] = {}
        self.changes: Changes = {}
        if revert is not None:
            self._add_revert(database, revert)
        for number, arrival in enumerate(arrivals, latest.delivery + len(self.names) + 1):
            self.names[number] = f"{arrival.name}, not loaded"
            known = WithUnloaded(database, latest.model_copy(update={"delivery": number}), self)
            for kind in map(KINDS.__getitem__, arrival.kinds):
                if kind.series:
                    self._add_series(known, kind, arrival.frames(kind.name), number)
                elif kind.name != "quotes":
                    self._add_records(known, kind, arrival.frames(kind.name), number)

    def _add_revert(self, database: Database, number: int) -> None:
        with database.reading() as session:
            reversal = plan_revert(session, number, self.stored_up_to)
        self.names[reversal.number], self.reverts[number] = f"the {reversal.name}", reversal.number
        self.series, self.changes = reversal.series, reversal.changes
        self.records = {kind: [rows] for kind, rows in reversal.records.items() if kind != "quotes"}

    def _add_series(self, known: KnownData, kind: Kind, frames: list[pd.DataFrame], number: int) -> None:
        own = self.series.setdefault(kind.name, {})
        for given in (dict(split_series(kind, frame, number)) for frame in frames):
            before, firsts = known.series(kind.name, list(given)), {}
            for key, new in given.items():
                if added := new.take(changed_rows(before.get(key, EMPTY), new)):
                    own[key], firsts[key] = joined([own.get(key, EMPTY), added]), to_date(added.dates[0])
            self.changes = merged_changes([self.changes, {kind.name: firsts}])

    def _add_records(self, known: KnownData, kind: Kind, frames: list[pd.DataFrame], number: int) -> None:
        rows = known.records(kind.name).changed(file_records(kind, frames, number))
        self.records.setdefault(kind.name, []).append(rows)
        self.changes = merged_changes([self.changes, {kind.name: first_dates(kind, rows)}])

    def changed(self, through: date) -> dict[str, set[str]]:
        """By kind: the ids for which a row dated up to `through` would come, change or go."""
        found = {kind: {key for key, day in firsts.items() if day <= through} for kind, firsts in self.changes.items()}
        return {kind: names for kind, names in found.items() if names}


class WithUnloaded(KnownData):
    """The stored data with the next deliveries over it. Give it a database with caches of its own: see `uncached`."""

    def __init__(self, database: Database, pin: Pin, unloaded: Unloaded) -> None:
        super().__init__(database, pin.model_copy(update={"delivery": min(pin.delivery, unloaded.stored_up_to)}))
        self._unloaded, self._up_to = unloaded, pin.delivery
        self._all_reverts = {**self._reverts, **{old: at for old, at in unloaded.reverts.items() if at <= pin.delivery}}

    def reverts(self) -> Reverts:
        return self._all_reverts

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        found, version, over = super().series(kind, keys), self._version(kind), self._unloaded.series.get(kind, {})
        touched = self._unloaded.changes.get(kind, {}).keys() & set(keys)
        for key, kept in self._with_revisions(kind, list(touched), version).items():
            new = over.get(key, EMPTY)
            rows = joined([kept.rows.take(kept.rows.deliveries <= version), new.take(new.deliveries <= self._up_to)])
            found[key] = self._in_force(rows, self._all_reverts)
        return {key: rows for key, rows in found.items() if rows}

    def keys(self, kind: str) -> list[str]:
        stored, touched = super().keys(kind), self._unloaded.changes.get(kind, {})
        return sorted({*(key for key in stored if key not in touched), *self.series(kind, list(touched))})

    def records(self, kind: str) -> Records:
        if not self._unloaded.changes.get(kind):
            return super().records(kind)
        over = [rows[rows["delivery"] <= self._up_to] for rows in self._unloaded.records.get(kind, ())]
        return self._records_of(kind, [*self._parts(kind), *over], self._all_reverts)

    def origin(self, delivery: int) -> str:
        return self._unloaded.names.get(delivery) or super().origin(delivery)

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        return super().shared(kinds, (key, self._unloaded, self._up_to), build)
