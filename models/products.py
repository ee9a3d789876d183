"""Products, the versions of their definitions, and what each is built on."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from sqlalchemy import JSON, bindparam, delete, insert
from sqlmodel import Field, Session, SQLModel, col, select

from closemark.definition_reader import parse_definition
from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError, suggestion
from models.database import in_chunks
from models.hashes import chained
from models.rows import untracked_rows


class Product(SQLModel, table=True):
    """Where a product stands now. Whoever changes its runs or publications locks this row first."""

    id: str = Field(primary_key=True)
    name: str
    method: str
    version: int
    """The version of the definition that is in force."""
    scheduled: bool
    four_eyes: bool
    next_due_at: datetime | None = Field(default=None, index=True)
    next_indicative_at: datetime | None = Field(default=None, index=True)
    publication: int = 0
    """The number of its latest publication."""
    last_day: date | None = None
    last_figure: str = ""
    last_change: float | None = None
    last_run: int | None = None
    standing: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    """The late inputs that its published history does not follow. See `closemark.market.standing`."""
    inputs_digest: str = ""
    retired_at: datetime | None = None


IS_ACTIVE = col(Product.retired_at).is_(None)
"""The condition for products that are in service."""


class DefinitionVersion(SQLModel, table=True):
    __tablename__ = "definition_version"

    product: str = Field(primary_key=True, foreign_key="product.id")
    version: int = Field(primary_key=True)
    text: str
    files: dict[str, str] = Field(sa_type=JSON)
    """The text of the files that it names."""
    applied_at: datetime
    author: str
    reason: str

    def read(self) -> Definition:
        return _parsed(self.text, tuple(self.files.items()), f"{self.product}, version {self.version}")


class ProductLink(SQLModel, table=True):
    """An id that a definition names. Where a product has that id, this one is built on it."""

    __tablename__ = "product_link"

    product: str = Field(primary_key=True, foreign_key="product.id")
    name: str = Field(primary_key=True, index=True)


class ProductInput(SQLModel, table=True):
    """A series that the product's latest run read, so that a revision of it finds the product."""

    __tablename__ = "product_input"

    kind: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    product: str = Field(primary_key=True, foreign_key="product.id", index=True)


@lru_cache(maxsize=256)
def _parsed(text: str, files: tuple[tuple[str, str], ...], source: str) -> Definition:
    definition = parse_definition(text, source)
    return definition.with_files(dict(files)) if files else definition


# FOR NO KEY UPDATE, so that rows which only refer to the product can still be added.
_LOCKED = select(Product).where(Product.id == bindparam("name")).with_for_update(key_share=True)
_LOCKED = _LOCKED.execution_options(populate_existing=True)


def product_named(session: Session, name: str, *, lock: bool = False) -> Product:
    product = session.exec(_LOCKED, params={"name": name}).first() if lock else session.get(Product, name)
    if product is None:
        raise ClosemarkError(no_such_product(name, product_ids(session)))
    return product


def product_in_service(session: Session, name: str, *, lock: bool = False) -> Product:
    if (product := product_named(session, name, lock=lock)).retired_at:
        raise ClosemarkError(
            f"{name} was removed on {product.retired_at:%Y-%m-%d}. "
            f"To bring it back, withdraw the decision retire that `closemark decisions {name}` lists."
        )
    return product


def no_such_product(name: str, known: Iterable[str]) -> str:
    """The message for an unknown id, which suggests one of the `known` ids."""
    return f'There is no product "{name}". {suggestion(name, known) or "Add one with `closemark apply`."}'


def product_ids(session: Session, only: str | None = None) -> Sequence[str]:
    """All ids in order; with `only`, just that one if a product has it."""
    query = select(Product.id).order_by(col(Product.id))
    return session.exec(query if only is None else query.where(Product.id == only)).all()


def ids_in_service(session: Session, *among: str) -> Sequence[str]:
    """The ids of the products that have not been removed, in order; of all, or `among` some."""
    query = select(Product.id).where(IS_ACTIVE).order_by(col(Product.id))
    return session.exec(query.where(col(Product.id).in_(among)) if among else query).all()


def lock_products(session: Session, names: Sequence[str]) -> dict[str, Product]:
    query = select(Product).where(col(Product.id).in_(names)).order_by(col(Product.id)).with_for_update(key_share=True)
    return {product.id: product for product in session.exec(query.execution_options(populate_existing=True))}


def definition_of(session: Session, product: str, version: int) -> Definition:
    return session.get_one(DefinitionVersion, (product, version)).read()


def versions_of(session: Session, product: str) -> Sequence[DefinitionVersion]:
    """Every version of a product's definition, also those that are only proposed; newest first."""
    query = select(DefinitionVersion).where(DefinitionVersion.product == product)
    return session.exec(query.order_by(col(DefinitionVersion.version).desc())).all()


_CHILDREN = select(Product).join(ProductLink, col(ProductLink.name) == Product.id).order_by(col(Product.id))
_CHILDREN = _CHILDREN.where(ProductLink.product == bindparam("product"), IS_ACTIVE)
_PARENTS = select(ProductLink.product).where(ProductLink.name == bindparam("name")).order_by(col(ProductLink.product))


def children_of(session: Session, product: str) -> Sequence[Product]:
    """The products that this one is built on. They are untracked, so lock one to change it."""
    session.flush()
    return untracked_rows(Product, session.connection().execute(_CHILDREN, {"product": product}))


def parents_of(session: Session, product: str) -> Sequence[str]:
    """The ids of the products that are built on this one."""
    return session.connection().scalars(_PARENTS, {"name": product}).all()


def set_links(session: Session, product: str, names: Iterable[str]) -> None:
    connection = session.connection()
    connection.execute(delete(ProductLink).where(col(ProductLink.product) == product))
    if rows := [{"product": product, "name": name} for name in sorted(names)]:
        connection.execute(insert(ProductLink), rows)


def inputs_digest(used: set[tuple[str, str]]) -> str:
    return chained("", sorted(used))


def set_inputs(session: Session, product: Product, used: set[tuple[str, str]]) -> None:
    if (digest := inputs_digest(used)) == product.inputs_digest:
        return
    product.inputs_digest, inputs = digest, sorted(used)
    connection = session.connection()
    connection.execute(delete(ProductInput).where(col(ProductInput.product) == product.id))
    if inputs:
        connection.execute(insert(ProductInput), [{"kind": k, "key": key, "product": product.id} for k, key in inputs])


def readers_of(session: Session, kind: str, keys: Sequence[str]) -> list[tuple[str, str]]:
    """Each product that read one of these series, with the series."""
    query = select(ProductInput.product, ProductInput.key).where(ProductInput.kind == kind)
    return [row for chunk in in_chunks(keys) for row in session.exec(query.where(col(ProductInput.key).in_(chunk)))]
