"""The workspace as one caller may see it. Every route starts from here."""

from collections.abc import Sequence
from typing import Any, TypeVar

from sqlmodel import Session

from closemark.errors import ClosemarkError, suggestion
from closemark.publishing.comparison import Comparison
from models.incidents import Incident, incident_numbered, latest_incidents
from models.products import no_such_product, product_named
from models.run_queries import run_numbered
from models.runs import Run, RunStep, open_runs, steps_of
from models.trail import TRAIL_KINDS, trail
from tasks.queries.status import Status, statuses
from tasks.queries.vitals import Vitals, vitals
from tasks.scoped.decisions_view import DecisionsView
from tasks.scoped.deliveries_view import DeliveriesView
from tasks.scoped.product_view import ProductView, as_shown
from tasks.scoped.refusals import NotFound, not_entitled, require_role
from tasks.scoped.view import View

Record = TypeVar("Record", Run, Incident)


class CallerView(View):
    def statuses(self) -> list[Status]:
        """Each product's status, those that need a person first."""
        with self._database.reading() as session:
            found, scope = statuses(session), self._scope(session)
        return [as_shown(one, one.id in scope.open) for one in found if one.id in scope.listed]

    def product(self, name: str) -> ProductView:
        with self._database.reading() as session:
            scope = self._scope(session, name)
            if name not in scope.listed:
                raise NotFound(no_such_product(name, self._scope(session).listed))
            return ProductView(self._workspace, self.caller, product_named(session, name), is_open=name in scope.open)

    def run(self, number: int) -> tuple[Run, Sequence[RunStep]]:
        with self._database.reading() as session:
            run = self._if_open(session, run_numbered(session, number), f"run {number}")
            return run, steps_of(session, number)

    def held_runs(self, product: str = "") -> list[Run]:
        """The held runs of one product or, if `product` is empty, of all; oldest first."""
        with self._database.reading() as session:
            held, scope = open_runs(session, "held"), self._scope(session)
        shown = (run for run in held if run.product in scope.open and product in ("", run.product))
        return sorted(shown, key=lambda run: run.number)

    def incidents(self, product: str, skip: int, count: int) -> Sequence[Incident]:
        """The incidents of one product or, if `product` is empty, of all; newest first."""
        with self._database.reading() as session:
            return latest_incidents(session, self._scope(session, product or None).open, count, skip)

    def incident(self, number: int) -> tuple[Incident, Comparison]:
        with self._database.reading() as session:
            found = self._if_open(session, incident_numbered(session, number), f"incident {number}")
        return found, Comparison.model_validate(found.comparison)

    def _if_open(self, session: Session, record: Record | None, title: str) -> Record:
        if record is None or record.product not in (scope := self._scope(session, record.product)).listed:
            raise NotFound(f"There is no {title}.")
        if record.product not in scope.open:
            raise not_entitled(record.product)
        return record

    def decisions(self) -> DecisionsView:
        return DecisionsView(self._workspace, self.caller)

    def deliveries(self) -> DeliveriesView:
        return DeliveriesView(self._workspace, self.caller)

    def audit_trail(self, kind: str, product: str, skip: int, count: int) -> Sequence[Any]:
        """The entries of one kind and one product, newest first. An empty `kind` or `product` means all."""
        require_role(self.caller, "operator")
        if kind and kind not in TRAIL_KINDS:
            raise ClosemarkError(f'The trail has no entries of the kind "{kind}". {suggestion(kind, TRAIL_KINDS)}')
        with self._database.reading() as session:
            return trail(session, [kind] if kind else TRAIL_KINDS, product, skip, count)

    def vitals(self) -> Vitals:
        """Counts and ages over the whole service. They name no product."""
        require_role(self.caller, "viewer")
        return vitals(self._workspace)

    def flower_url(self) -> str:
        """Flower's address as a browser reaches it; empty if that is not known."""
        return (self._workspace.settings.flower_url or self._workspace.running().get("flower", "")).rstrip("/")
