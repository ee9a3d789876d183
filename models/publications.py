"""Publications: append-only, each holding what it changed and naming the one before it by its hash."""

import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import PlainSerializer
from sqlalchemy import JSON, ForeignKeyConstraint, bindparam, func
from sqlmodel import Field, Session, SQLModel, col, select

from closemark.errors import ClosemarkError
from closemark.publishing.pin import Pin
from closemark.publishing.shape import Shape
from closemark.results.snapshots import Delta, Layout, Snapshot
from models.hashes import chained
from models.rows import untracked, untracked_rows


class Publication(SQLModel, table=True):
    product: str = Field(primary_key=True, foreign_key="product.id")
    number: int = Field(primary_key=True)
    """Its place among the product's publications, from 1."""
    run: int = Field(foreign_key="run.id", unique=True)
    kind: str
    """first, extension (new days), restatement, or revision (no final level changed at published precision)."""
    published_at: datetime
    last_day: date
    final_through: date
    complete_through: date
    """The day before its next figure is due."""
    pin: dict[str, Any] = Field(sa_type=JSON)
    shape: Annotated[Shape, PlainSerializer(dict)] = Field(sa_type=JSON)  # as stored: JSON gives lists for tuples
    software: dict[str, str] = Field(sa_type=JSON)
    """The versions of the code and the calendars."""
    comparison: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    warnings: list[dict[str, Any]] = Field(sa_type=JSON)
    inputs_hash: str
    """A hash of the definition's text, and of the last delivery and decision that it knew."""
    previous_hash: str
    hash: str = ""

    @property
    def pinned(self) -> Pin:
        return Pin.model_validate(self.pin)

    @property
    def table_names(self) -> list[str]:
        return [name for name, _, _ in self.shape["tables"]]

    @property
    def level_columns(self) -> Sequence[str]:
        """The columns of the table `levels` that are the product's levels; none for a method without levels."""
        return self.shape["level_columns"]

    def restricts(self, name: str) -> bool:
        """Whether a table or file is only for those who are entitled to it."""
        return name.removesuffix(".csv") in self.shape["restricted"]

    def hash_with(self, tables: Sequence["PublishedTable"], files: Sequence["PublishedFile"]) -> str:
        names = ["product", "number", "kind", "published_at", "last_day", "final_through", "complete_through"]
        names += ["pin", "shape", "software", "comparison", "warnings", "inputs_hash"]
        content = {name: getattr(self, name) for name in names}
        content["tables"] = sorted([table.name, table.layout, table.rows, table.removed] for table in tables)
        content["files"] = sorted([str(file.day), file.name, file.sha256, file.restricted] for file in files)
        return chained(self.previous_hash, content)


def _of_a_publication() -> tuple[ForeignKeyConstraint]:
    return (ForeignKeyConstraint(["product", "publication"], ["publication.product", "publication.number"]),)


class PublishedTable(SQLModel, table=True):
    """The rows that a publication added, changed or removed, as JSON. Figures are exact decimal text."""

    __tablename__ = "published_table"
    __table_args__ = _of_a_publication()

    product: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    publication: int = Field(primary_key=True)
    layout: str
    rows: str
    removed: str

    @classmethod
    def of(cls, publication: Publication, name: str, delta: Delta) -> "PublishedTable":
        layout, rows, removed = (
            json.dumps(v, separators=(",", ":")) for v in (vars(delta.layout), delta.rows, delta.removed)
        )
        return untracked(
            cls,
            product=publication.product,
            publication=publication.number,
            name=name,
            layout=layout,
            rows=rows,
            removed=removed,
        )


class PublishedFile(SQLModel, table=True):
    """A file that went with a day's figure, compressed with zlib."""

    __tablename__ = "published_file"
    __table_args__ = _of_a_publication()

    product: str = Field(primary_key=True)
    publication: int = Field(primary_key=True)
    day: date = Field(primary_key=True)
    name: str = Field(primary_key=True)
    restricted: bool
    sha256: str
    compressed: bytes

    @classmethod
    def of(cls, publication: Publication, day: date, name: str, content: bytes) -> "PublishedFile":
        return untracked(
            cls,
            product=publication.product,
            publication=publication.number,
            day=day,
            name=name,
            restricted=publication.restricts(name),
            sha256=hashlib.sha256(content).hexdigest(),
            compressed=zlib.compress(content),
        )

    @property
    def content(self) -> bytes:
        return zlib.decompress(self.compressed)


_OF_PRODUCT = select(Publication).where(Publication.product == bindparam("product"))
_LATEST = _OF_PRODUCT.order_by(col(Publication.number).desc()).limit(1)
_DELTAS = (
    select(PublishedTable.publication, PublishedTable.layout, PublishedTable.rows, PublishedTable.removed)
    .where(PublishedTable.product == bindparam("product"), PublishedTable.name == bindparam("name"))
    .where(col(PublishedTable.publication).between(bindparam("first"), bindparam("up_to")))
    .order_by(col(PublishedTable.publication))
)
_OF_THE_DAY = PublishedFile.product == bindparam("product"), PublishedFile.day == bindparam("day")
_LAST_AUTHOR = select(func.max(PublishedFile.publication)).where(PublishedFile.publication <= bindparam("up_to"))
_FILES = select(PublishedFile).where(
    *_OF_THE_DAY, PublishedFile.publication == _LAST_AUTHOR.where(*_OF_THE_DAY).scalar_subquery()
)
_DAYS_WRITTEN = (
    select(col(PublishedFile.day))
    .where(PublishedFile.product == bindparam("product"), PublishedFile.publication == bindparam("number"))
    .distinct()
    .order_by(col(PublishedFile.day))
)


def publication_at(session: Session, product: str, known_at: datetime | None = None) -> Publication:
    """The publication that stands, or that stood at a time."""
    query = _LATEST.where(Publication.published_at <= known_at) if known_at else _LATEST
    if found := untracked_rows(Publication, session.connection().execute(query, {"product": product})):
        return found[0]
    if known_at and (first := session.get(Publication, (product, 1))):
        raise ClosemarkError(
            f"{product} was first published at {first.published_at.isoformat()}. Ask for a later time."
        )
    raise ClosemarkError(f"{product} has not been published yet. Queue it with `closemark run {product} --wait`.")


def deltas_of(session: Session, product: str, name: str, up_to: int, first: int = 1) -> Iterator[tuple[int, Delta]]:
    layouts: dict[str, Layout] = {}
    rows = session.connection().execute(_DELTAS, {"product": product, "name": name, "first": first, "up_to": up_to})
    for number, layout, changed, removed in rows.all():
        if layout not in layouts:
            fields = json.loads(layout)
            layouts[layout] = Layout(tuple(fields["columns"]), fields["key_count"], tuple(fields["figures"]))
        yield number, Delta(layouts[layout], json.loads(changed), json.loads(removed))


def snapshot_of(session: Session, product: str, name: str, up_to: int) -> Snapshot:
    """A table as it stood after a publication."""
    return Snapshot.folded(delta for _, delta in deltas_of(session, product, name, up_to))


def files_of(session: Session, product: str, day: date, up_to: int) -> Sequence[PublishedFile]:
    """A day's files, from the last publication that had any for it."""
    return untracked_rows(
        PublishedFile, session.connection().execute(_FILES, {"product": product, "day": day, "up_to": up_to})
    )


def days_written(session: Session, product: str, number: int) -> Sequence[date]:
    """The days for which one publication has files."""
    return session.connection().scalars(_DAYS_WRITTEN, {"product": product, "number": number}).all()


def days_with_files(session: Session, product: str) -> Mapping[date, int]:
    """Each day that has files, with the last publication that wrote them."""
    query = select(col(PublishedFile.day), func.max(PublishedFile.publication)).where(PublishedFile.product == product)
    return dict(session.exec(query.group_by(col(PublishedFile.day))).all())
