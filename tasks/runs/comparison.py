"""A calculated history against the published one: what differs, why, and what the policy says."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from pydantic import BaseModel
from sqlmodel import Session

from closemark.base.arrays import to_day
from closemark.definitions.base import Definition
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.methods.result import Result
from closemark.publishing.causes import Cause, changed_inputs
from closemark.publishing.differences import LevelChange, Verdict, difference, verdict
from closemark.publishing.software import software_versions
from closemark.results.snapshots import Delta, Layout, Snapshot, table_digest, table_rows
from closemark.results.tables import Table
from models.database import Database
from models.deliveries import revised_between
from models.known import EVERY_KEY
from models.pins import Pin
from models.publications import Publication, snapshot_of
from tasks.runs.pinned import data_at, inputs_of

MOST_CAUSES = 100
MOST_ACCOUNTS = 25
"""Traced value by value. A firm may send all of its accounts again."""
Rewritten = dict[str, tuple[Snapshot, Snapshot]]
"""Old and new, the tables that did more than gain rows."""


class Comparison(BaseModel):
    """An error in published figures."""

    summary: str
    """Such as "3 levels from 2024-03-05 to 2024-03-07, by up to 1.20bp"."""
    first: date
    last: date
    impact: float
    """The largest relative change in a published level; for a composite, the largest change in a year's return."""
    verdict: Verdict
    why: str
    fingerprint: str
    causes: list[str] = []
    changes: list[LevelChange] = []
    grade: str = ""
    """A composite's worst."""
    years: list[dict[str, Any]] = []
    """A composite's grade for each year, with the figures that changed."""
    note: str = ""
    """For a composite's report."""


def deltas_from(
    session: Session, head: Publication | None, tables: Mapping[str, Table]
) -> tuple[dict[str, Delta], Rewritten]:
    """What changed in each table."""
    known = {name: (count, digest) for name, count, digest in head.shape["tables"]} if head else {}
    deltas, rewritten = {}, {}
    for name, table in tables.items():
        count, digest = known.get(name, (0, ""))
        if head and count and (count > len(table) or table_digest(table, count) != digest):
            old, new = rewritten[name] = snapshot_of(session, head.product, name, head.number), Snapshot.of(table)
            deltas[name] = old.delta_to(new)
        else:
            deltas[name] = Delta(Layout.of(table), table_rows(table, count))
    return {name: delta for name, delta in deltas.items() if delta or name not in known}, rewritten


def index_comparison(head: Publication, definition: Definition, old: Snapshot, new: Snapshot) -> Comparison | None:
    """None where no final level changed. Under "never", a change beneath the published precision counts too."""
    found = difference(old, new, head.level_columns, head.final_through)
    rules = definition.as_of(head.last_day).corrections
    if not found and not (found.beneath_precision and rules.policy == "never"):
        return None
    what, why = verdict(found, rules, head.last_day)
    return Comparison(
        summary=str(found) if found else "final values, beneath their published precision",
        first=date.fromisoformat(found.first) if found else head.final_through,
        last=date.fromisoformat(found.last) if found else head.final_through,
        impact=found.impact,
        verdict=what,
        why=why,
        fingerprint=found.fingerprint,
        changes=list(found.changes),
    )


def traced_causes(
    database: Database,
    head: Publication,
    pin: Pin,
    result: Result,
    through: date,
    members: Collection[str] = (),
    unloaded: Mapping[str, set[str]] | None = None,
) -> list[str]:
    """The deliveries, decisions, products and definition changes since `head` that touch the days up to `through`.

    `members` are a composite's own accounts, which come before the firm's others. `unloaded` names, by kind,
    what a dry run's files change.
    """
    before = head.pinned
    with database.reading() as session:
        revised = revised_between(session, before.delivery, pin.delivery, through)
    for kind, names in (unloaded or {}).items():
        revised.setdefault(kind, set()).update(names)
    used = inputs_of(result.data)
    instruments = {key for kind, key in used if kind in ("prices", "valuations")} | {pin.product}
    keys = {kind: _read_of(names, kind, used, instruments) for kind, names in revised.items()}
    for decision in result.data.decided("set-price", "set-rate"):
        kind = "prices" if decision.kind == "set-price" else "fx" if "/" in (decision.id or "") else "rates"
        keys.setdefault(kind, set()).update(_read_of({decision.id or ""}, kind, used, instruments))
    causes, untraced = _members_first(data_at(database, before), result.data, keys, through, set(members))
    texts = [f"version {pin.version} of the definition, after {before.version}"] * (pin.version != before.version)
    texts += [cause.text for cause in causes[:MOST_CAUSES]]
    texts += [f"{len(causes) - MOST_CAUSES} more changed inputs"] * (len(causes) > MOST_CAUSES)
    texts += [f"changes to {untraced} more accounts"] * (untraced > 0)
    upgraded = [
        f"{n} {head.software.get(n)} → {v}" for n, v in software_versions().items() if head.software.get(n) != v
    ]
    return texts or [f"a change of software: {', '.join(upgraded)}" if upgraded else "no changed input was found"]


def _members_first(
    old: MarketData, new: MarketData, keys: Mapping[str, set[str]], through: date, members: set[str]
) -> tuple[list[Cause], int]:
    """The changed inputs, and the number of revised accounts that were not looked into."""
    by_account = {kind: keys[kind] for kind in ("valuations", "accounts") if kind in keys}
    revised = sorted(set().union(*by_account.values()), key=lambda name: (name not in members, name))
    traced = set(revised[:MOST_ACCOUNTS])
    own = {kind: sorted(names & traced & members if kind in by_account else names) for kind, names in keys.items()}
    causes = changed_inputs(old, new, own, to_day(through))
    if traced - members:
        others = {kind: sorted(names & (traced - members)) for kind, names in by_account.items()}
        causes = list(dict.fromkeys([*causes, *changed_inputs(old, new, others, to_day(through))]))
    return causes, len(revised) - len(traced)


def _read_of(names: set[str], kind: str, used: set[tuple[str, str]], instruments: set[str]) -> set[str]:
    if (kind, EVERY_KEY) in used or kind in ("closures", "accounts"):
        return set(names)
    return {name for name in names if ((kind, name) in used if KINDS[kind].series else name in instruments)}
