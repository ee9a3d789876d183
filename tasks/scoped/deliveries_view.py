"""Deliveries, uploads and reverts, for a caller who may see all data."""

from collections.abc import Iterable, Sequence

from sqlmodel import Session

from closemark.decisions import REVERT
from closemark.errors import DataError, Problem
from closemark.market.revisions import Revision
from closemark.readers.options import ReadOptions
from models.access import Caller
from models.decisions import Recorded
from models.deliveries import Delivery, Receipt, Refusal, original_file
from models.delivery_queries import delivery_numbered, latest_deliveries, latest_refusals
from models.workspace import Workspace
from tasks.dry_runs.forecasts import DryRun
from tasks.dry_runs.rehearsal import Forecast
from tasks.intake import loading
from tasks.intake.sources.storing import record_refusal
from tasks.queries.deliveries import DeliveryReport, changed_values, delivery_reports
from tasks.scoped.decisions_view import DecisionsView
from tasks.scoped.refusals import NotFound, require_role
from tasks.scoped.view import View

__all__ = ["DeliveriesView", "DeliveryReport"]


def _found(session: Session, number: int) -> Delivery:
    if (delivery := delivery_numbered(session, number)) is None:
        raise NotFound(f"There is no delivery {number}.")
    return delivery


class DeliveriesView(View):
    def __init__(self, workspace: Workspace, caller: Caller) -> None:
        require_role(caller, "operator")  # a delivered file can hold any product's data
        super().__init__(workspace, caller)

    def latest(self, count: int, skip: int = 0, before: int | None = None) -> list[DeliveryReport]:
        """The deliveries, newest first. With `before`, only those with a lower number."""
        with self._database.reading() as session:
            return delivery_reports(session, latest_deliveries(session, count, skip, before))

    def numbered(self, number: int) -> DeliveryReport:
        with self._database.reading() as session:
            return delivery_reports(session, [_found(session, number)])[0]

    def changed_values(self, report: DeliveryReport, most: int) -> list[Revision]:
        return changed_values(self._database, report, most)

    def revert(self, number: int, reason: str) -> Recorded:
        """Revert a delivery in the caller's name or, under four eyes, propose to."""
        self.numbered(number)
        terms = {"kind": REVERT, "delivery": number, "reason": reason}
        return DecisionsView(self._workspace, self.caller).take(terms, None)

    def forecasts_without(self, number: int) -> list[Forecast]:
        """A dry run of a revert."""
        self.numbered(number)
        return list(DryRun(self._database, revert=number).of_the_data())

    def latest_refusals(self, count: int) -> Sequence[Refusal]:
        with self._database.reading() as session:
            return latest_refusals(session, count)

    def original(self, number: int) -> tuple[str, bytes]:
        """The name and the content of a delivery's file, as it came."""
        with self._database.reading() as session:
            return _found(session, number).name, original_file(session, number)

    def load(self, files: Iterable[tuple[str, bytes]], options: ReadOptions) -> list[tuple[str, Receipt]]:
        """Store named files in the caller's name: all of them or, if one is bad, none. Returns names and receipts."""
        arrivals, problems = [], list[Problem]()
        for name, content in files:
            try:
                arrivals.append(loading.read_arrival(name, self.caller.name, content, options))
            except DataError as error:
                record_refusal(self._workspace, name, self.caller.name, str(error))
                problems += error.problems
        if problems:
            raise DataError([*problems, Problem("", "", "Nothing was loaded.")])
        receipts = loading.load(self._workspace, arrivals)
        return [(arrival.name, receipt) for arrival, receipt in zip(arrivals, receipts, strict=True)]
