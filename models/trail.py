"""The audit trail: all that is on record, in one list by time."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Integer, Row, Select, String, cast, literal, null, select, union_all
from sqlmodel import Session

from models.access import AccessEvent
from models.decisions import DecisionEntry
from models.deliveries import Delivery, Refusal
from models.outbox import Notice
from models.products import DefinitionVersion
from models.publications import Publication

_NO_TEXT, _NO_NUMBER = cast(null(), String), cast(null(), Integer)
_COLUMNS = ("at", "product", "author", "number", "what", "detail")
_RECORDS: dict[str, tuple[Any, ...]] = {
    "publication": (
        *(Publication.published_at, Publication.product, _NO_TEXT, Publication.run),
        *(Publication.kind, "through " + cast(Publication.last_day, String)),
    ),
    "decision": (
        *(DecisionEntry.at, DecisionEntry.product, DecisionEntry.author, DecisionEntry.decision),
        *(DecisionEntry.action, DecisionEntry.reason),
    ),
    "definition": (
        *(DefinitionVersion.applied_at, DefinitionVersion.product, DefinitionVersion.author),
        *(DefinitionVersion.version, literal("applied"), DefinitionVersion.reason),
    ),
    "delivery": (Delivery.received_at, _NO_TEXT, Delivery.source, Delivery.number, Delivery.kinds, Delivery.name),
    "refusal": (Refusal.at, _NO_TEXT, Refusal.source, Refusal.id, literal("refused"), Refusal.name),
    "notice": (Notice.created_at, Notice.product, _NO_TEXT, Notice.id, Notice.kind, Notice.subject),
    "access": (AccessEvent.at, _NO_TEXT, AccessEvent.author, AccessEvent.id, AccessEvent.text, _NO_TEXT),
}
TRAIL_KINDS = tuple(_RECORDS)


def _entries(kind: str, product: str) -> Select[Any]:
    columns = [column.label(name) for name, column in zip(_COLUMNS, _RECORDS[kind], strict=True)]
    query = select(*columns, literal(kind).label("kind"))
    return query.where(columns[1] == product) if product else query


def trail(session: Session, kinds: Sequence[str], product: str, skip: int, count: int) -> Sequence[Row[Any]]:
    """The entries, newest first. Each `number` is that of the run, decision, version, delivery and so on."""
    every = union_all(*(_entries(kind, product) for kind in kinds)).subquery()
    query = select(every).order_by(every.c.at.desc(), every.c.kind, every.c.number.desc(), every.c.product)
    return session.connection().execute(query.offset(skip).limit(count)).all()
