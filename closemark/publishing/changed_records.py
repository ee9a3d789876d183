"""The actions, reference data, events, accounts and closures that differ from those of the last publication."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import pandas as pd

from closemark.base.arrays import EARLIEST, Day
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.market.records import DELIVERED_FOR, own_dates, record_key
from closemark.publishing.input_changes import RecordChange, Stage, origin_of, shown

_KNOWN_AHEAD = ("actions", "events", "closures")
"""The kinds whose rows can change the days before their date, as by a merger's vote or a moved reference day."""
_BOOKKEEPING = ("delivery", "position", "side")
Row = dict[Any, Any]


def changed_records(
    old: MarketData, new: MarketData, kind: str, names: Collection[str], through: Day
) -> Iterator[RecordChange]:
    """The rows as delivered. What a decision makes of them is a change of its own."""
    key, sides = record_key(KINDS[kind]), []
    for side, data in ((-1, old), (1, new)):
        frame = data.store.records(kind).frame
        wanted = frame[key[0]].isin(names) & ((frame["date"] <= through) | (kind in _KNOWN_AHEAD))
        rows = frame.assign(date=own_dates(frame), position=range(len(frame)), side=side)[wanted]
        sides.append(rows.drop(columns=DELIVERED_FOR, errors="ignore"))
    both = pd.concat(sides, ignore_index=True)
    content = [name for name in both if name not in ("position", "side")]
    differs = both.groupby(content, dropna=False, sort=False)["side"].transform("sum") != 0
    touched = differs.groupby([both[name] for name in key], sort=False).transform("any")
    by_key: dict[tuple[Any, ...], tuple[list[Row], list[Row]]] = {}
    for row in both[touched].to_dict("records"):
        by_key.setdefault(tuple(row[name] for name in key), ([], []))[row["side"] > 0].append(row)
    for before, after in by_key.values():
        first = [*after, *before][0]
        day = first["date"].to_datetime64().astype("datetime64[D]")
        what = " ".join(str(first[name]) for name in key if name != "date" and first[name])
        when = "" if day == EARLIEST else f" on {day}"
        origin, delivery = origin_of(_latest(before), _latest(after), old, new)
        yield RecordChange(
            stage=Stage.UNDATED_RECORD if day == EARLIEST else Stage.DATED_LATER if day > through else Stage.RECORD,
            words=f"{what}{when}, {_terms(before, key)} → {_terms(after, key)}",
            origin=origin,
            delivery=delivery,
            subject=first.get("attribute", kind),
            kind=kind,
            name=first[key[0]],
            old_rows=[row["position"] for row in before],
            new_rows=[row["position"] for row in after],
        )


def _latest(rows: Sequence[Row]) -> int:
    return max((row["delivery"] for row in rows), default=0)


def _terms(rows: Sequence[Row], key: Sequence[str]) -> str:
    words = [
        shown(value) if name == "value" else f"{name} {shown(value)}"
        for row in rows
        if row["delivery"] == _latest(rows)
        for name, value in row.items()
        if name not in (*key, *_BOOKKEEPING) and pd.notna(value) and value != ""
    ]
    return " and ".join(words) or ("given" if rows else "none")
