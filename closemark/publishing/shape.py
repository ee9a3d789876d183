"""What a publication records about its tables and its product. It is stored as JSON, and is part of the hash."""

from collections.abc import Sequence

from typing_extensions import TypedDict  # pydantic refuses the one in `typing` before Python 3.12

from closemark.definitions.base import Definition

Digest = tuple[str, int, str]
"""A table's name, a number of its first rows, and the hash of those rows."""


class About(TypedDict):
    """What a publication keeps of its definition, for its manifests."""

    name: str
    identifiers: dict[str, str]
    live_from: str | None
    """An ISO date. Earlier levels are back-tested."""


class Shape(TypedDict):
    tables: Sequence[Digest]
    """The digest of each published table, over all of its rows. The first table is the default."""
    level_columns: Sequence[str]
    """The columns of the table `levels` that are the product's levels. The first is the default."""
    restricted: Sequence[str]
    """The tables and files that only those who are entitled to the product may see."""
    about: About


def about(definition: Definition) -> About:
    live, identifiers = definition.live_from, definition.identifiers.model_dump(exclude_none=True)
    return {"name": definition.title, "identifiers": identifiers, "live_from": live.isoformat() if live else None}
