"""A run's data with some of the changes since the last publication taken back, to see what they did."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from closemark.base.arrays import Day
from closemark.decisions import Decision
from closemark.market.data import MarketData
from closemark.market.links import Link
from closemark.market.records import Records
from closemark.market.series import EMPTY, Series, joined
from closemark.market.store import Work
from closemark.publishing.changed_values import Revision
from closemark.publishing.input_changes import DecisionChange, InputChange, ProductChange, RecordChange, ValuesChange

Built = dict[tuple[str, str], tuple[Sequence[ValuesChange], Series]]
"""By kind and name: the series that was last built, with the changes that were taken back in it."""


class TakenBack:
    """Implements `closemark.market.store.Store`: the new data, but for some changes."""

    def __init__(
        self,
        old: MarketData,
        new: MarketData,
        changes: Sequence[InputChange],
        whole_series: Mapping[str, Collection[str]],
        through: Day,
        link: Link | None,
        built: Built,
    ) -> None:
        """`whole_series` names, by kind, further series in which all rows up to `through` are taken back."""
        self._old, self._new, self._changes, self._whole, self._through = old, new, changes, whole_series, through
        self._link, self._built = link, built
        self._values: dict[str, dict[str, list[ValuesChange]]] = {}
        for change in changes:
            if isinstance(change, ValuesChange):
                self._values.setdefault(change.kind, {}).setdefault(change.name, []).append(change)

    def seen_by(self, product: str) -> MarketData:
        names = {change.name for change in self._changes if isinstance(change, ProductChange)}
        products = {name: levels for name, levels in self._new.products.items() if name not in names}
        products |= {name: levels for name, levels in self._old.products.items() if name in names}
        return MarketData.of(self, product, products)

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        changed, whole = self._values.get(kind, {}), self._whole.get(kind, ())
        found = self._new.store.series(kind, keys)
        names = [key for key in keys if key in changed or key in whole]
        earlier = self._old.store.series(kind, names) if names else {}
        for name in dict.fromkeys(names):
            old, new = earlier.get(name, EMPTY), found.pop(name, EMPTY)
            if name in changed:
                if (kind, name) not in self._built or self._built[kind, name][0] != changed[name]:
                    self._built[kind, name] = changed[name], _without(Revision.of(old, new), changed[name])
                series = self._built[kind, name][1]
            else:
                series = joined([old.through(self._through), new.take(new.dates > self._through)])
            if len(series):
                found[name] = series
        return {key: found[key] for key in keys if key in found}

    def keys(self, kind: str) -> list[str]:
        old, new = set(self._old.store.keys(kind)), set(self._new.store.keys(kind))
        return sorted(old & new | self.series(kind, sorted(old ^ new)).keys())

    def records(self, kind: str) -> Records:
        new = self._new.store.records(kind)
        if not (own := [one for one in self._changes if isinstance(one, RecordChange) and one.kind == kind]):
            return new
        kept = new.frame.drop(index=[row for one in own for row in one.new_rows])
        back = self._old.store.records(kind).frame.iloc[[row for one in own for row in one.old_rows]]
        return Records(new.kind, [pd.concat([kept, back], ignore_index=True)])

    def decisions(self) -> Sequence[Decision]:
        own = [change for change in self._changes if isinstance(change, DecisionChange)]
        taken = {change.decision.number for change in own if not change.withdrawn}
        kept = [decision for decision in self._new.decisions if decision.number not in taken]
        if not (back := [change.decision for change in own if change.withdrawn]):
            return kept
        order = {decision.number: place for place, decision in enumerate(self._old.decisions)}
        return sorted([*kept, *back], key=lambda decision: order.get(decision.number, len(order)))

    def link(self) -> Link | None:
        return self._link

    def origin(self, delivery: int) -> str:
        return self._new.store.origin(delivery)

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        changed = {change.kind for change in self._changes if isinstance(change, ValuesChange | RecordChange)}
        if any(kind in changed or self._whole.get(kind) for kind in kinds):
            return build()
        return self._new.store.shared(kinds, key, build)


def _without(revision: Revision, changes: Sequence[ValuesChange]) -> Series:
    """The new version of a series, with the old one's values, and its rows or lack of them, where `changes` lie."""
    deliveries = revision.new_deliveries.copy()
    values = {name: np.where(deliveries != 0, now, revision.was[name]) for name, now in revision.now.items()}
    for change in changes:
        rows = revision.dates.searchsorted(change.dates)
        deliveries[rows] = revision.old_deliveries[rows]
        for column in values.keys() & change.columns:
            values[column][rows] = revision.was[column][rows]
    kept = deliveries != 0
    filled = {name: cells[kept] for name, cells in values.items() if not np.isnan(cells[kept]).all()}
    return Series(revision.dates[kept], filled, deliveries[kept])
