"""fetch: take what has arrived, and pin the data."""

from datetime import date

from closemark.definitions.monthly import Monthly
from closemark.methods.registry import method_named
from models.database import now
from models.pins import current_pin
from models.products import children_of
from models.publications import Publication
from models.rows import find_row
from models.runs import Run
from models.workspace import Workspace
from tasks.intake.collecting import collect, source_trouble
from tasks.runs.dependencies import blocking_children, waiting_summary
from tasks.runs.transaction import Finish, NextStep, RunTransaction


def fetch(workspace: Workspace, run: Run) -> Finish:
    taken = collect(workspace, run)
    trouble, must_wait = source_trouble(workspace, run)

    def finish(transaction: RunTransaction) -> str:
        if must_wait:
            return transaction.pause(trouble)
        children = children_of(transaction.session, run.product)
        if children and (blocking := blocking_children(transaction.session, run.product)):
            transaction.run.waits_for = list(blocking)
            return transaction.pause(waiting_summary(blocking))
        pin = current_pin(transaction.session, transaction.product, children, _through(transaction))
        files = f"took {len(taken)} new file{'s' * (len(taken) > 1)}; " if taken else ""
        pinned = f"pinned delivery {pin.delivery} and version {pin.version} of the definition"
        columns = {"pin": pin.model_dump(mode="json"), "previous": transaction.product.publication}
        summary = files + pinned + (f"; {trouble}" if trouble else "")
        return NextStep(summary, columns | {"findings": [], "comparison": None})(transaction)

    return finish


def _through(transaction: RunTransaction) -> date | None:
    run, product = transaction.run, transaction.product
    head = find_row(transaction.session.connection(), Publication, product.id, product.publication)
    asked = [run.through, run.due, head.pinned.through if head else None]  # no run stops short of what is published
    if issubclass(method_named(product.method).definition, Monthly):
        # Whether a month is final depends on the day, so that is never left open, nor set in the future.
        today = now().date()
        asked[0] = today if run.to_the_end else run.through and min(run.through, today)
    elif run.to_the_end:
        return None
    return max(filter(None, asked), default=None)
