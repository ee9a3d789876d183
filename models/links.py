"""Links, by which a product's new days follow on from published levels that stand."""

from cachetools import LRUCache
from sqlmodel import Field, Session, SQLModel

from closemark.errors import ClosemarkError
from closemark.market.links import Link, link_hash
from models.database import Database
from models.rows import find_row


class LevelLink(SQLModel, table=True):
    __tablename__ = "level_link"

    hash: str = Field(primary_key=True)
    """The SHA-256 of `content`. A pin names it, and so a publication's hash covers it."""
    product: str = Field(foreign_key="product.id")
    content: bytes
    """A `Link` as JSON."""


def store_link(session: Session, link: Link) -> None:
    content = link.packed()
    session.merge(LevelLink(hash=link_hash(content), product=link.product, content=content))


def read_link(database: Database, name: str) -> Link:
    """The link with this hash."""
    if name not in (kept := _kept(database)):
        with database.connected() as connection:
            row = find_row(connection, LevelLink, name)
        if row is None or link_hash(row.content) != name:
            raise ClosemarkError(f"The link {name[:12]} is missing or was changed. Run `closemark verify`.")
        kept[name] = Link.model_validate_json(row.content)
    return kept[name]


def keep_link(database: Database, link: Link) -> None:
    """Let this process read a link that is not stored, as a dry run must."""
    _kept(database)[link_hash(link.packed())] = link


def _kept(database: Database) -> LRUCache[str, Link]:
    return database.caches.setdefault("links", LRUCache(64))
