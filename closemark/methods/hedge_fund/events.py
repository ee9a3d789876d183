"""The events and decisions that a hedge-fund index follows by its own rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from closemark.base.arrays import LATEST, Day, Flags, to_date, to_day
from closemark.decisions import Decision
from closemark.errors import CalculationError
from closemark.kinds.actions import REMOVALS
from closemark.kinds.data import HEDGE_FUND_EVENTS
from closemark.market.data import MarketData
from closemark.methods.months import Months


@dataclass(frozen=True)
class FundEvent:
    date: Day
    id: str
    until: Day
    amount: float
    note: str
    delivery: int


def _by_type(frame: pd.DataFrame) -> dict[str, list[FundEvent]]:
    events: dict[str, list[FundEvent]] = {name: [] for name in HEDGE_FUND_EVENTS}
    for row in frame[frame["type"].isin(HEDGE_FUND_EVENTS)].itertuples():
        until = LATEST if pd.isna(row.until) else to_day(row.until.date())
        events[row.type].append(
            FundEvent(to_day(row.date.date()), row.id, until, row.amount, row.note, int(row.delivery))
        )
    return events


def events_of(data: MarketData, types: Sequence[str], ids: Sequence[str], through: Day) -> list[FundEvent]:
    every, wanted = data.records("events").view(_by_type), set(ids)
    return [event for name in types for event in every[name] if event.id in wanted and event.date <= through]


@dataclass(frozen=True)
class Exit:
    """A fund leaves for good at a month's end."""

    month: int
    value: float
    """The NAV at which it leaves; NaN where its reported NAV counts."""
    cause: str
    delivery: int


def exits(data: MarketData, ids: Sequence[str], months: Months) -> dict[int, Exit]:
    """By fund: its first `defunct` event, removal by decision, or action that ends it."""
    through = months.seen_on[-1]
    dated = [
        (event.date, event.id, 0.0 if np.isnan(event.amount) else event.amount, "defunct", event.delivery)
        for event in events_of(data, ["defunct"], ids, through)
    ]
    removals = data.actions.of(ids).of_type(*REMOVALS)
    dated += [(one.date, one.id, one.price, one.type, one.delivery) for one in removals if one.date <= through]
    found: dict[int, Exit] = {}
    for day, name, value, cause, delivery in sorted(dated, key=lambda one: one[0]):
        if value < 0:
            raise CalculationError(f"{name} is {cause} on {day} at {value:g}. Correct that to its last NAV, or to 0.")
        found.setdefault(ids.index(name), Exit(months.row_of(day), value, cause, delivery))
    return found


def corrections(data: MarketData, product: str, months: Months) -> dict[int, list[FundEvent]]:
    """By month: the `correction` events, whose amounts are added to the index's return."""
    found: dict[int, list[FundEvent]] = {}
    for event in events_of(data, ["correction"], [product], months.seen_on[-1]):
        if not abs(event.amount) < 1:
            raise CalculationError(
                f"The correction of {product} on {event.date} ({data.origin(event.delivery)}) needs an amount "
                "between -1 and 1. Give it as a fraction of the level, such as -0.0005."
            )
        found.setdefault(months.row_of(event.date), []).append(event)
    return found


def under_event(data: MarketData, types: Sequence[str], ids: Sequence[str], months: Months) -> Flags:
    """Months down, funds across: whether one of these events is in force at the month's end."""
    flags = np.zeros((len(months), len(ids)), bool)
    for event in events_of(data, types, ids, months.through):
        flags[:, ids.index(event.id)] |= (event.date <= months.seen_on) & (months.seen_on <= event.until)
    return flags


def in_force(data: MarketData, kind: str, day: Day) -> list[Decision]:
    """The decisions of a kind that cover a day, by effective date. Without `until`, one holds from its date on."""
    covering = [one for one in data.decided(kind) if one.covers(to_date(day), open_ended=True)]
    return sorted(covering, key=lambda one: one.date)
