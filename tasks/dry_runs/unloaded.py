"""Files that have not been loaded, laid over the stored data as if they were the next deliveries."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date

import pandas as pd

from closemark.base.arrays import to_day
from closemark.kinds.data import KINDS, Kind
from closemark.market.records import Records, record_rows
from closemark.market.series import EMPTY, Series, changed_rows, joined, split_series
from closemark.market.standing import standing_records, visible
from closemark.market.store import Work
from closemark.publishing.pin import Pin
from models.database import Database
from models.deliveries import Arrival, read_records
from models.known import KnownData


class Unloaded:
    """What the files would change. As in the database, a row that says nothing new is left out."""

    def __init__(self, database: Database, latest: Pin, arrivals: Sequence[Arrival]) -> None:
        self.stored_up_to = latest.delivery
        self.names = {number: one.name for number, one in enumerate(arrivals, latest.delivery + 1)}
        self.series: dict[str, dict[str, Series]] = {}
        self.records: dict[str, list[pd.DataFrame]] = {}
        stored = KnownData(database, latest)
        for number, arrival in zip(self.names, arrivals, strict=True):
            for kind in (KINDS[name] for name in dict.fromkeys(part.kind for part in arrival.parts)):
                frames = [part.frame for part in arrival.parts if part.kind == kind.name]
                if kind.series:
                    self._add_series(stored, kind, frames, number)
                elif kind.name != "quotes":
                    self._add_records(stored, kind, frames, number)

    def _add_series(self, stored: KnownData, kind: Kind, frames: list[pd.DataFrame], number: int) -> None:
        own = self.series.setdefault(kind.name, {})
        for given in (dict(split_series(kind, frame, number)) for frame in frames):
            known = stored.series(kind.name, list(given))
            for key, new in given.items():
                earlier = own.get(key, EMPTY)
                if added := new.take(changed_rows(joined([known.get(key, EMPTY), earlier]).current(), new)):
                    own[key] = joined([earlier, added])

    def _add_records(self, stored: KnownData, kind: Kind, frames: list[pd.DataFrame], number: int) -> None:
        own = self.records.setdefault(kind.name, [])
        rows = Records(kind, [record_rows(kind, frame, place) for place, frame in enumerate(frames)]).frame
        own.append(Records(kind, [stored.records(kind.name).frame, *own]).changed(rows.assign(delivery=number)))

    def changed(self, through: date) -> dict[str, set[str]]:
        """By kind: the ids for which the files bring or change a row dated up to `through`."""
        last = to_day(through)
        found = {
            kind: {key for key, rows in own.items() if rows.dates.min() <= last} for kind, own in self.series.items()
        }
        for kind, parts in self.records.items():
            rows = pd.concat(parts)
            found[kind] = set(rows.loc[rows["date"].to_numpy().astype("datetime64[D]") <= last, KINDS[kind].key[0]])
        return {kind: names for kind, names in found.items() if names}


class WithUnloaded(KnownData):
    """The stored data with the files over it. Give it a database with caches of its own: see `uncached`."""

    def __init__(self, database: Database, pin: Pin, unloaded: Unloaded) -> None:
        super().__init__(database, pin.model_copy(update={"delivery": unloaded.stored_up_to}))
        self._unloaded = unloaded

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        found, over = super().series(kind, keys), self._unloaded.series.get(kind, {})
        for key in over.keys() & set(keys):
            rows = over[key]
            if self._pin.standing:
                rows = rows.take(visible(self._pin.standing, rows.dates, rows.deliveries))
            if rows:
                found[key] = joined([found.get(key, EMPTY), rows]).current()
        return found

    def keys(self, kind: str) -> list[str]:
        return sorted({*super().keys(kind), *self._unloaded.series.get(kind, ())})

    def records(self, kind: str) -> Records:
        if not (over := [rows for rows in self._unloaded.records.get(kind, ()) if len(rows)]):
            return super().records(kind)
        if not self._pin.standing:
            return Records(KINDS[kind], [super().records(kind).frame, *over])
        with self._database.reading() as session:
            stored = read_records(session.connection(), kind, 0, self._pin.delivery)
        return standing_records(self._pin.standing, KINDS[kind], [*stored, *over])

    def origin(self, delivery: int) -> str:
        name = self._unloaded.names.get(delivery)
        return f"{name}, not loaded" if name else super().origin(delivery)

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        return super().shared(kinds, (key, self._unloaded), build)
