"""Market events, takeover bids and fund events, on what the product holds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from closemark.base.arrays import LATEST, Day, Days, Flags, Ints, to_day
from closemark.checks.inspection import Inspection
from closemark.checks.members import Members
from closemark.kinds.data import FUND_EVENTS, MARKET_EVENTS
from closemark.results.findings import Finding, Remedy, acceptance, remedy


@dataclass(frozen=True, slots=True)
class ReportedEvent:
    id: str
    type: str
    date: Day
    until: Day
    """The event's last day. Where the file gives none, it is `date`."""
    note: str
    delivery: int

    def covers(self, days: Days) -> Flags:
        return (days >= self.date) & (days <= self.until)

    def __str__(self) -> str:
        when = f"from {self.date} to {self.until}" if self.until > self.date else f"on {self.date}"
        return f"{self.id} has the event {self.type} {when}" + (f" ({self.note})" if self.note else "")


def _events_by_id(rows: pd.DataFrame) -> dict[str, list[ReportedEvent]]:
    dates, untils = (rows[name].to_numpy().astype("datetime64[D]") for name in ("date", "until"))
    events = defaultdict(list)
    cells = rows["id"], rows["type"], dates, np.fmax(dates, untils), rows["note"], rows["delivery"].tolist()
    for event in map(ReportedEvent, *cells):
        events[event.id].append(event)
    return dict(events)


def _events_on(inspection: Inspection, members: Members) -> Iterator[tuple[ReportedEvent, list[int], str]]:
    """Each event with the columns that it bears on, and how: "" for a member's own, "exchange" or "derivative"."""
    events = inspection.data.records("events").view(_events_by_id)
    if not events:
        return
    columns = {name: column for column, name in enumerate(members.closes.ids)}
    for name in sorted(events.keys() & columns.keys()):
        yield from ((event, [columns[name]], "") for event in events[name])
    others = [name for name in events if name not in columns]
    underlyings = inspection.data.reference.texts("underlying", others, LATEST).tolist()
    exchanges = [code or inspection.result.definition.calendar for code in members.exchanges] if others else []
    for name, underlying in zip(others, underlyings, strict=True):
        if underlying in columns:
            touched, how = [columns[underlying]], "derivative"
        elif name in exchanges:
            touched, how = [column for column, code in enumerate(exchanges) if code == name], "exchange"
        else:
            continue
        yield from ((event, touched, how) for event in events[name] if event.type in MARKET_EVENTS)


def disrupted_days(inspection: Inspection, members: Members) -> dict[int, Flags]:
    """By column, the days on which a market event accounts for a missing close."""
    disrupted: dict[int, Flags] = {}
    for event, columns, how in _events_on(inspection, members):
        if event.type in MARKET_EVENTS and how != "derivative":
            covered = event.covers(members.days)
            disrupted.update({column: covered | disrupted.get(column, False) for column in columns})
    return disrupted


def member_events(inspection: Inspection, members: Members, rebalance_days: Days) -> Iterator[Finding]:
    for event, columns, how in _events_on(inspection, members):
        if event.until < members.days[0]:
            continue
        first, last = int(members.days.searchsorted(event.date)), int(members.days.searchsorted(event.until, "right"))
        if event.type not in MARKET_EVENTS or not members.holdings.daily:
            last = max(last, first + 1)  # on a day that is no calculation day, it counts on the next
        rows = first + np.flatnonzero(members.held[first:last, columns].any(axis=1))
        if not len(rows):
            continue
        if event.type in MARKET_EVENTS:
            yield from _market_event(inspection, members, event, columns[0], how, rows, rebalance_days)
        elif (finding := _own_event(inspection, event)) and inspection.reports(finding, members.days[rows[0]]):
            yield finding


def _market_event(
    inspection: Inspection, members: Members, event: ReportedEvent, column: int, how: str, rows: Ints, rebalances: Days
) -> Iterator[Finding]:
    """A market event warns on its first day in scope, and holds on each rebalance day."""
    days, name = members.days[rows], members.closes.ids[column]
    reported = inspection.in_scope(days, event.delivery)
    reported &= inspection.unresolved("market_event", event.id, days, event.delivery)
    rebalancing = np.isin(days, rebalances)
    link = {"": "", "exchange": " Members trade there.", "derivative": f" It is an option or future on {name}."}[how]
    for place in [*np.flatnonzero(reported & ~rebalancing)[:1], *np.flatnonzero(reported & rebalancing)]:
        day, message = days[place], f"{event}.{link} The last close is used."
        remedies: list[Remedy] = []
        if rebalancing[place]:
            message += f" {day} is a rebalance day."
            if day > inspection.result.days[0]:
                remedies.append(remedy("postpone-rebalance", date=day, to="DATE"))
        if not how and members.closes.observed[rows[place], column]:
            remedies.append(remedy("disregard", date=day, id=name, data="prices"))
        remedies.append(acceptance("market_event", event.id, day))
        remedies.append(remedy("dismiss-event", date=event.date, id=event.id, type=event.type))
        holds = rebalancing[place] and inspection.checks.market_event.on_rebalance == "hold"
        yield inspection.finding(
            "market_event", event.id, day, message, escalated=holds, remedies=tuple(remedies), delivery=event.delivery
        )


def _own_event(inspection: Inspection, event: ReportedEvent) -> Finding | None:
    """The finding for a bid or a fund event that nobody has ruled on.

    A hedge-fund index's own events are left to its rules.
    """
    if event.type not in ("takeover_bid", *FUND_EVENTS) or _confirmed(inspection, event):
        return None
    meant = {"date": event.date, "id": event.id, "type": event.type}
    remedies = (
        remedy("confirm-event", **meant),
        remedy("date-event", **meant, to="DATE"),
        remedy("dismiss-event", **meant),
    )
    if event.type == "takeover_bid":
        kind, message, advice = "takeover_bid", f"{event}.", "If the bid succeeds, load a merger or a delisting."
    else:
        kind, message = "fund_event", f"{event}, which is neither confirmed nor dismissed."
        advice = "Once it is confirmed, the fund can be substituted or the product terminated."
    return inspection.finding(
        kind, event.id, event.date, message, advice=advice, remedies=remedies, delivery=event.delivery
    )


def _confirmed(inspection: Inspection, event: ReportedEvent) -> bool:
    return any(
        decision.id == event.id
        and decision.type in (None, event.type)
        and to_day(decision.to or decision.date) == event.date
        and (decision.known is None or event.delivery <= decision.known)
        for decision in inspection.data.decided("confirm-event", "date-event")
    )
