"""One product as a caller may see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from closemark.definitions.base import Identifiers
from closemark.errors import ClosemarkError
from closemark.methods.registry import traits_of
from models.access import Caller
from models.indicative import IndicativeLevel, indicative_levels, latest_indicative
from models.products import DefinitionVersion, Product, children_of, definition_of, parents_of, versions_of
from models.publications import publication_at
from models.run_queries import latest_runs
from models.runs import Run
from models.workspace import Workspace
from tasks.queries.histories import restated_days
from tasks.queries.status import Status, statuses
from tasks.runs.requests import request_on_demand
from tasks.scoped.publication_view import PublicationView
from tasks.scoped.refusals import NotFound, not_entitled, require_role
from tasks.scoped.view import View


@dataclass(frozen=True)
class PublicTerms:
    """The part of a definition that can name no member."""

    currency: str
    calendar: str
    identifiers: Identifiers
    live_from: date | None


def as_shown(status: Status, is_open: bool) -> Status:
    """A closed product's status loses the texts that could name a member."""
    return status if is_open else replace(status, summary="", findings=(), waits_for=())


class ProductView(View):
    def __init__(self, workspace: Workspace, caller: Caller, product: Product, *, is_open: bool) -> None:
        super().__init__(workspace, caller)
        self.id, self.version, self.traits = product.id, product.version, traits_of(product.method)
        self.is_published, self.is_retired = bool(product.publication), bool(product.retired_at)
        self.is_open = is_open
        """Whether the caller may know its members. See `ProductScope.open`."""

    def require_open(self) -> None:
        if not self.is_open:
            raise not_entitled(self.id)

    def status(self) -> Status:
        with self._database.reading() as session:
            return as_shown(statuses(session, [self.id])[0], self.is_open)

    def public_terms(self) -> PublicTerms:
        with self._database.reading() as session:
            rules = definition_of(session, self.id, self.version)
        return PublicTerms(rules.currency, rules.calendar, rules.identifiers, rules.live_from)

    def versions(self) -> Sequence[DefinitionVersion]:
        """The versions of its definition, newest first."""
        self.require_open()
        with self._database.reading() as session:
            return versions_of(session, self.id)

    def latest_runs(self, count: int) -> Sequence[Run]:
        """Its last runs, newest first; none for a closed product."""
        with self._database.reading() as session:
            return latest_runs(session, self.id, count) if self.is_open else []

    def built_on(self) -> list[Product]:
        """The products that this one is built on; none for a closed product, since they can be its members."""
        with self._database.reading() as session:
            children = children_of(session, self.id) if self.is_open else []
            listed = self._scope(session).listed if children else ()
        return [child for child in children if child.id in listed]

    def used_by(self) -> list[str]:
        """The products that are built on this one. A closed one is left out, since this one can be its member."""
        with self._database.reading() as session:
            parents = () if self.is_retired else parents_of(session, self.id)
            opened = self._scope(session).open if parents else ()
        return [name for name in parents if name in opened]

    def publication(self, known_at: datetime | None = None) -> PublicationView:
        """The publication that stands, or that stood at a time."""
        with self._database.reading() as session:
            try:
                found = publication_at(session, self.id, known_at)
            except ClosemarkError as error:
                raise NotFound(str(error)) from None
        return PublicationView(self._workspace, self.caller, found, self.traits, is_open=self.is_open)

    def restated_days(self) -> list[date]:
        with self._database.reading() as session:
            return restated_days(session, self.id)

    def latest_indicative(self) -> IndicativeLevel | None:
        with self._database.reading() as session:
            return latest_indicative(session, self.id)

    def indicative_levels(self, day: date) -> Sequence[IndicativeLevel]:
        with self._database.reading() as session:
            return indicative_levels(session, self.id, day)

    def queue_run(self, through: date | None) -> int:
        """Ask for a run in the caller's name, and return its number."""
        require_role(self.caller, "operator")
        return request_on_demand(self._workspace, [self.id], through, self.caller.name)[self.id]
