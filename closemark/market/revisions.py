"""The values that differ between two states of the data, for showing what a delivery changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from closemark.base.arrays import EARLIEST, to_date
from closemark.kinds.data import KINDS, Kind
from closemark.market.records import record_key
from closemark.market.series import EMPTY, Series
from closemark.market.store import Store

_AT_ONCE = 50


@dataclass(frozen=True)
class Revision:
    kind: str
    id: str
    date: date | None
    """None for an undated attribute."""
    old: str
    """The row's values in words; empty where there was none."""
    new: str
    """Empty where the row has gone."""


def revisions(before: Store, after: Store, firsts: Mapping[str, Mapping[str, date]]) -> Iterator[Revision]:
    """`firsts` has, by kind and id, the first date that may differ. The ids that differ earliest come first."""
    for kind, own in firsts.items():
        keys = sorted(own, key=lambda key: (own[key], key))
        for start in range(0, len(keys), _AT_ONCE):
            some = keys[start : start + _AT_ONCE]
            if KINDS[kind].series:
                old, new = before.series(kind, some), after.series(kind, some)
                for key in some:
                    yield from _of_series(kind, key, old.get(key, EMPTY), new.get(key, EMPTY))
            else:
                yield from _of_records(KINDS[kind], some, before.records(kind).frame, after.records(kind).frame)


def _of_series(kind: str, key: str, old: Series, new: Series) -> Iterator[Revision]:
    dates, names = np.union1d(old.dates, new.dates), list(dict.fromkeys([*new.values, *old.values]))
    was, now = np.full((2, len(dates), len(names)), np.nan)
    for cells, series in ((was, old), (now, new)):
        for place, name in enumerate(names):
            cells[np.searchsorted(dates, series.dates), place] = series.column(name)
    for row in np.flatnonzero(((was != now) & ~(np.isnan(was) & np.isnan(now))).any(axis=1)):
        words = (_in_words(dict(zip(names, cells[row].tolist(), strict=True))) for cells in (was, now))
        yield Revision(kind, key, to_date(dates[row]), *words)


def _of_records(kind: Kind, ids: list[str], old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Revision]:
    was, now = (_by_key(kind, rows[rows[kind.key[0]].isin(ids)]) for rows in (old, new))
    for key in sorted(was.keys() | now.keys(), key=lambda key: (ids.index(key[0]), key)):
        if was.get(key) != now.get(key):
            day = key[1].to_datetime64().astype("datetime64[D]")
            yield Revision(
                kind.name, key[0], None if day == EARLIEST else day.item(), was.get(key, ""), now.get(key, "")
            )


def _by_key(kind: Kind, rows: pd.DataFrame) -> dict[tuple, str]:
    """Each key's rows in words. A key starts with the id and the date."""
    found: dict[tuple, list[str]] = {}
    for row in rows.to_dict("records"):
        terms = {str(name): cell for name, cell in row.items() if name not in (*kind.key[:2], "delivery")}
        words = f"{row['attribute']} {row['value']}" if kind.any_attributes else _in_words(terms)
        found.setdefault(tuple(row[name] for name in record_key(kind)), []).append(words)
    return {key: " and ".join(words) for key, words in found.items()}


def _in_words(cells: Mapping[str, object]) -> str:
    given = {name: cell for name, cell in cells.items() if not pd.isna(cell) and cell != ""}
    return ", ".join(name if name == "estimate" else f"{name} {_shown(cell)}" for name, cell in given.items())


def _shown(cell: object) -> str:
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell.date() if isinstance(cell, pd.Timestamp) else cell)
