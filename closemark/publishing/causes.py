"""Tracing a difference to the inputs that changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from closemark.base.arrays import EARLIEST, Day, to_day
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.market.records import record_key
from closemark.market.series import EMPTY, Series

_NO_EFFECT = (
    *("accept", "confirm-event", "approve-restatement", "decline-restatement", "raise-grade"),
    *("approve-amendment", "finalise", "set-price", "set-rate"),
)
"""Decisions that change no figure, or that show as the value which they set."""


@dataclass(frozen=True, order=True)
class Cause:
    date: str
    text: str

    def __str__(self) -> str:
        return self.text


def changed_inputs(old: MarketData, new: MarketData, keys: Mapping[str, Sequence[str]], through: Day) -> list[Cause]:
    """What differs up to `through`, among the series or instruments named by kind, the products and the decisions."""
    causes = list(_decisions(old, new, through))
    for kind, names in keys.items():
        if not KINDS[kind].series:
            causes += _records(old, new, kind, names, through)
            continue
        for start in range(0, len(names), 500):
            before, after = (data.series(kind, names[start : start + 500]) for data in (old, new))
            for name in before.keys() | after.keys():
                was, now = (side.get(name, EMPTY).through(through) for side in (before, after))
                causes += _series(name, was, now, new)
    for name in new.products.keys() & old.products.keys():
        if first := min(_levels(name, old, new, through), default=None):
            causes.append(Cause(first.date, f"{name}, on which it is built, changed from {first.date} on"))
    return sorted(causes)


def _levels(product: str, old: MarketData, new: MarketData, through: Day) -> Iterator[Cause]:
    before, after = old.products[product].variants, new.products[product].variants
    for variant in before.keys() & after.keys():
        yield from _series(product, before[variant].through(through), after[variant].through(through), new)


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}" if value == value else "none"
    return str(value)[:10] if isinstance(value, pd.Timestamp) else str(value)


def _series(name: str, old: Series, new: Series, data: MarketData) -> Iterator[Cause]:
    dates = np.union1d(old.dates, new.dates)
    origins = dict(zip(new.dates.tolist(), new.deliveries.tolist(), strict=True))
    for column in sorted({*old.values, *new.values} - {"estimate"}):
        was, now = np.full((2, len(dates)), np.nan)
        was[np.searchsorted(dates, old.dates)] = old.column(column)
        now[np.searchsorted(dates, new.dates)] = new.column(column)
        for row in np.flatnonzero((was != now) & ~(np.isnan(was) & np.isnan(now))):
            day = dates[row].item()
            origin = data.origin(origins[day]) if day in origins else "disregarded"
            yield Cause(str(day), f"{name} {column} on {day}, {_shown(was[row])} → {_shown(now[row])}, {origin}")


def _records(old: MarketData, new: MarketData, kind: str, names: Sequence[str], through: Day) -> Iterator[Cause]:
    key = record_key(KINDS[kind])
    before, after = (data.records(kind).frame for data in (old, new))
    before, after = (rows[rows[key[0]].isin(names) & (rows["date"] <= through)] for rows in (before, after))
    earlier = {group: _terms(rows, key) for group, rows in before.groupby(key)}
    for group, rows in after.groupby(key):
        if (was := earlier.get(group, "none")) != (now := _terms(rows, key)):
            first = rows.iloc[0]
            what = " ".join(str(first[name]) for name in key if name != "date" and first[name])
            day = first["date"].to_datetime64().astype("datetime64[D]")
            when = "" if day == EARLIEST else f" on {day}"
            yield Cause(str(day), f"{what}{when}, {was} → {now}, {new.origin(int(first['delivery']))}")


def _terms(rows: pd.DataFrame, key: Sequence[str]) -> str:
    terms = rows.drop(columns=[*key, "delivery"]).to_dict("records")
    words = [
        _shown(value) if name == "value" else f"{name} {_shown(value)}"
        for row in terms
        for name, value in row.items()
        if pd.notna(value) and value != ""
    ]
    return " and ".join(words) or "given"


def _decisions(old: MarketData, new: MarketData, through: Day) -> Iterator[Cause]:
    before, after = ({d.number: d for d in data.decisions if to_day(d.date) <= through} for data in (old, new))
    for number in after.keys() - before.keys():
        if after[number].kind not in _NO_EFFECT:
            yield Cause(str(after[number].date), str(after[number]))
    for number in before.keys() - after.keys():
        yield Cause(str(before[number].date), f"the withdrawal of {before[number]}")
