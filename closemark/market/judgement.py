"""Decisions about data, laid over the deliveries. The deliveries themselves never change."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from closemark.base.arrays import ONE_DAY, Days, Flags, Ints, to_day
from closemark.decisions import Decision
from closemark.kinds.data import Kind
from closemark.market.records import Records, own_dates, record_rows
from closemark.market.series import CALCULATED, EMPTY, Series, joined
from closemark.market.store import Store


def _delivery_of(place: int) -> int:
    """The delivery number of the rows that a decision makes: negative, and given by its place among the decisions."""
    return CALCULATED - 1 - place


def decision_of(decisions: Sequence[Decision], delivery: int) -> Decision:
    return decisions[CALCULATED - 1 - delivery]


def kind_touched(decision: Decision) -> str | None:
    """The kind of data that a decision changes."""
    if decision.kind == "set-rate":
        return "fx" if "/" in (decision.id or "") else "rates"
    kinds = {"set-price": "prices", "successor-rate": "rates", "remove": "actions"}
    return kinds.get(decision.kind) or ("events" if decision.kind.endswith("-event") else decision.data)


def _covered(decision: Decision, dates: Days, deliveries: Ints) -> Flags:
    days = (dates >= to_day(decision.date)) & (dates <= to_day(decision.until or decision.date))
    return days if decision.known is None else days & (deliveries <= decision.known)


def judged_series(store: Store, decisions: Sequence[Decision], kind: str, keys: Sequence[str]) -> dict[str, Series]:
    found = store.series(kind, keys)
    for place, decision in enumerate(decisions):
        if decision.id is None or kind_touched(decision) != kind or decision.id not in keys:
            continue
        series = found.get(decision.id, EMPTY)
        if decision.kind == "disregard":
            series = series.take(~_covered(decision, series.dates, series.deliveries))
        elif decision.kind == "successor-rate":
            others = [one if one is not decision else one.model_copy(update={"id": None}) for one in decisions]
            successor = judged_series(store, others, kind, [decision.other_id or ""]).get(
                decision.other_id or "", EMPTY
            )
            series = _succeeded(series, successor, decision)
        else:
            series = _with_value(series, decision, "close" if kind == "prices" else "rate", _delivery_of(place))
        found[decision.id] = series
    return found


def _with_value(series: Series, decision: Decision, column: str, delivery: int) -> Series:
    days = np.arange(to_day(decision.date), to_day(decision.until or decision.date) + ONE_DAY)
    days = days[np.is_busday(days) | np.isin(days, series.dates)] if len(days) > 1 else days
    replaced = np.isin(series.dates, days)
    values = {column: np.full(len(days), decision.value)}
    if column == "close" and replaced.any():  # the day's volume and accrued interest stay as delivered
        values = {name: cells[replaced] for name, cells in series.values.items() if name != "estimate"} | values
    return joined([series.take(~replaced), Series(days, values, np.full(len(days), delivery))]).current()


def _succeeded(series: Series, successor: Series, decision: Decision) -> Series:
    start = to_day(decision.date)
    later = successor.take(slice(max(len(successor.through(start)) - 1, 0), None))
    rates = later.column("rate") + 100 * (decision.spread or 0)  # rates are in per cent
    return joined(
        [series.through(start - ONE_DAY), Series(np.maximum(later.dates, start), {"rate": rates}, later.deliveries)]
    )


def rows_meant(decision: Decision, kind: Kind, rows: pd.DataFrame) -> Flags:
    """The records that a decision is about. A moved row answers to its own date, or else to its new one."""
    named = (rows[kind.key[0]] == decision.id).to_numpy(copy=True)
    if decision.type:
        named &= (rows[next(c for c in ("type", "attribute", "event") if c in rows)] == decision.type).to_numpy()
    for dates in (own_dates(rows), rows["date"]):
        meant = named & _covered(decision, dates.to_numpy().astype("datetime64[D]"), rows["delivery"].to_numpy())
        if meant.any():
            break
    return meant


def judged_records(records: Records, decisions: Sequence[Decision]) -> Records:
    kind = records.kind
    frame = records.frame
    for place, decision in enumerate(decisions):
        if kind_touched(decision) != kind.name or decision.kind == "confirm-event":
            continue
        if decision.kind == "remove":
            row = {
                "date": [pd.Timestamp(decision.date)],
                "id": decision.id,
                "type": "delisting",
                "price": decision.value,
            }
            frame = pd.concat([frame, record_rows(kind, pd.DataFrame(row), _delivery_of(place))], ignore_index=True)
            continue
        meant = rows_meant(decision, kind, frame)
        if decision.kind == "date-event":
            frame = frame.assign(date=frame["date"].mask(meant, pd.Timestamp(str(decision.to)).as_unit("s")))
        else:
            frame = frame[~meant]
    return records if frame is records.frame else Records(kind, [frame])
