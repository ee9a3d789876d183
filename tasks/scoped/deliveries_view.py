"""Deliveries and uploads, for a caller who may see all data."""

from collections.abc import Iterable, Sequence

from closemark.errors import DataError, Problem
from closemark.readers.options import ReadOptions
from models.access import Caller
from models.deliveries import Delivery, Receipt, Refusal, original_file
from models.delivery_queries import delivery_numbered, latest_deliveries, latest_refusals
from models.workspace import Workspace
from tasks.intake import loading
from tasks.intake.sources.storing import record_refusal
from tasks.scoped.refusals import NotFound, require_role
from tasks.scoped.view import View


class DeliveriesView(View):
    def __init__(self, workspace: Workspace, caller: Caller) -> None:
        require_role(caller, "operator")  # a delivered file can hold any product's data
        super().__init__(workspace, caller)

    def latest(self, count: int, skip: int = 0, before: int | None = None) -> Sequence[Delivery]:
        """The deliveries, newest first. With `before`, only those with a lower number."""
        with self._database.reading() as session:
            return latest_deliveries(session, count, skip, before)

    def latest_refusals(self, count: int) -> Sequence[Refusal]:
        with self._database.reading() as session:
            return latest_refusals(session, count)

    def original(self, number: int) -> tuple[str, bytes]:
        """The name and the content of a delivery's file, as it came."""
        with self._database.reading() as session:
            if (delivery := delivery_numbered(session, number)) is None:
                raise NotFound(f"There is no delivery {number}.")
            return delivery.name, original_file(session, number)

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
