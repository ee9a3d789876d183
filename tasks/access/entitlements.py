"""What each caller may see. The views in `tasks.scoped` ask this module, and decide nothing of it themselves."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlmodel import Session

from models.access import Caller
from models.products import product_ids
from models.publication_queries import latest_restrictions
from models.publications import Publication


@dataclass(frozen=True)
class ProductScope:
    """The products that one caller may see, and how much of each."""

    listed: Collection[str]
    """The products that exist for the caller, in the order of their ids. Any other is treated as an unknown id."""
    open: frozenset[str]
    """The listed products whose members the caller may know. Their definitions, runs, findings, explanations,
    decisions and incidents can all name a member. Of the others, the caller gets only what is published to all."""
    sees_shared_decisions: bool
    """Whether the caller sees the decisions for all products, which can name a member of any."""

    def sees_decisions_for(self, product: str | None) -> bool:
        return self.sees_shared_decisions if product is None else product in self.open


def scope_of(session: Session, caller: Caller, only: str | None = None) -> ProductScope:
    """The caller's scope over all products or, which is quicker, over `only` one.

    A product that was never published is closed, since only a publication says what is restricted.
    """
    if _sees_everything(caller):
        names = product_ids(session, only)
        return ProductScope(dict.fromkeys(names), frozenset(names), sees_shared_decisions=True)
    restricted = latest_restrictions(session, only)
    public = {name for name, parts in restricted.items() if parts is not None and not parts}
    entitled = caller.entitled.intersection(restricted)
    return ProductScope(restricted.keys(), entitled | public, sees_shared_decisions=False)


def may_have_table(caller: Caller, publication: Publication, name: str) -> bool:
    """Without an entitlement, a restricted product gives only the tables that it publishes."""
    return _sees_members(caller, publication) or (name in publication.table_names and not publication.restricts(name))


def may_have_file(caller: Caller, publication: Publication, name: str) -> bool:
    return _sees_members(caller, publication) or not publication.restricts(name)


def _sees_everything(caller: Caller) -> bool:
    return caller.acts_as("operator")


def _sees_members(caller: Caller, publication: Publication) -> bool:
    return _sees_everything(caller) or publication.product in caller.entitled or not publication.shape["restricted"]
