"""The records of one product and period, as files for an auditor."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlmodel import Session, col, or_, select

from closemark.publishing.inputs import EVERY_KEY
from closemark.results.tables import csv_text
from models.decisions import DecisionEntry
from models.deliveries import Delivery, original_file, revised_between
from models.incidents import Incident
from models.outbox import Notice
from models.products import DefinitionVersion
from models.publications import Publication, PublishedFile, PublishedTable, snapshot_of
from models.reverts import revert_record
from models.runs import Run, RunStep, read_findings
from tasks.proof.rerun import safe_name

Files = Iterator[tuple[str, bytes]]


@dataclass(frozen=True)
class Period:
    """The days that an audit covers, from `first` to `last` inclusive."""

    first: date
    last: date

    def overlaps(self, first: object, last: object) -> bool:
        """Whether a range, given as dates or their ISO text, shares a day with the period."""
        return str(first) <= str(self.last) and str(last) >= str(self.first)


def _csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    return csv_text(header, (["" if cell is None else str(cell) for cell in row] for row in rows)).encode()


def _listed(names: Sequence[str], rows: Iterable[object]) -> bytes:
    return _csv(names, ([getattr(row, name) for name in names] for row in rows))


def _json(content: Any) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


def product_records(session: Session, head: Publication, period: Period) -> Files:
    """A product's records about the period's days, whenever they were made: a correction comes later."""
    name = head.product
    for table in head.table_names:
        rows = snapshot_of(session, name, table, head.number).between(str(period.first), str(period.last))
        yield f"{table}.csv", rows.csv().encode()
    yield from _definitions(session, name)
    yield from _publications(session, name, period)
    yield "findings.csv", _findings(session, name, period)
    entries = select(DecisionEntry).where(or_(DecisionEntry.product == name, col(DecisionEntry.product).is_(None)))
    log = session.exec(entries.order_by(col(DecisionEntry.number)))
    yield "decisions.json", _json([entry.model_dump(mode="json") for entry in log])
    incidents = session.exec(select(Incident).where(Incident.product == name).order_by(col(Incident.id)))
    own = [one for one in incidents if _concerns(one.comparison, period)]
    yield "incidents.json", _json([one.model_dump(mode="json") for one in own])
    for notice in session.exec(select(Notice).where(Notice.product == name)):
        if notice.created_at.date() >= period.first and _concerns(notice.facts, period):
            text = f"{notice.subject}\n{notice.created_at.isoformat()}\n\n{notice.text}\n"
            yield f"notices/{notice.id:06}-{notice.kind}.txt", text.encode()


def _concerns(facts: dict[str, Any], period: Period) -> bool:
    return period.overlaps(facts.get("first", date.min), facts.get("last", date.max))


def _definitions(session: Session, name: str) -> Files:
    query = select(DefinitionVersion).where(DefinitionVersion.product == name).order_by(col(DefinitionVersion.version))
    versions = session.exec(query).all()
    yield "definitions.csv", _listed(("version", "applied_at", "author", "reason"), versions)
    for one in versions:
        yield f"definitions/{one.version}.toml", one.text.encode()
        for place, (file, text) in enumerate(one.files.items(), 1):
            yield f"definitions/{one.version}/{place}-{safe_name(file)}", text.encode()


def _publications(session: Session, name: str, period: Period) -> Files:
    """The whole chain, each link with all that its hash covers; and every version of the period's daily files."""
    chain = session.exec(select(Publication).where(Publication.product == name).order_by(col(Publication.number))).all()
    yield "publications.csv", _listed(("number", "kind", "published_at", "last_day", "hash", "previous_hash"), chain)
    for one in chain:
        tables = select(PublishedTable).where(PublishedTable.product == name, PublishedTable.publication == one.number)
        own = select(PublishedFile).where(PublishedFile.product == name, PublishedFile.publication == one.number)
        files = session.exec(own).all()
        content = one.model_dump(mode="json") | {
            "published_at": one.published_at.isoformat(timespec="microseconds"),
            "tables": sorted([table.name, table.layout, table.rows, table.removed] for table in session.exec(tables)),
            "files": sorted([str(file.day), file.name, file.sha256, file.restricted] for file in files),
        }
        yield f"publications/{one.number:06}.json", _json(content)
        for file in files:
            if period.overlaps(file.day, file.day):
                yield f"publications/{one.number:06}/{file.day}/{file.name}", file.content


def _findings(session: Session, name: str, period: Period) -> bytes:
    steps = select(RunStep).join(Run).where(Run.product == name).order_by(col(RunStep.id))
    rows = (
        (step.run, step.ended_at, one.date, one.kind, one.outcome, one.id, one.value, one.limit, one.message)
        for step in session.exec(steps)
        for one in read_findings(step.findings)
        if one.date is None or one.kind in ("back_fill", "restatement") or period.overlaps(one.date, one.date)
    )
    return _csv(("run", "raised_at", "date", "kind", "outcome", "id", "value", "limit", "message"), rows)


def original_deliveries(session: Session, inputs: set[tuple[str, str]], up_to: int, period: Period) -> Files:
    """Each file that gave or revised one of the `inputs` up to the period's end. Earlier days lead to its figures."""
    every = session.exec(select(Delivery).where(Delivery.number <= up_to).order_by(col(Delivery.number))).all()
    wanted = set()
    for one in every:
        changed = revised_between(session, one.number - 1, one.number, period.last)
        if any((kind, key) in inputs for kind, keys in changed.items() for key in (EVERY_KEY, *keys)):
            wanted |= {one.number, *(revert_record(session, one.number).repeated_by if one.reverts else ())}
    deliveries = [one for one in every if one.number in wanted]
    for one in deliveries:
        yield f"deliveries/{one.number:06}-{safe_name(one.name)}", original_file(session, one.number)
    columns = "number", "received_at", "name", "source", "sha256", "options", "edition", "reverts"
    yield "deliveries.csv", _listed(columns, deliveries)
