"""fetch: take what has arrived, and pin the data."""

from datetime import date

from closemark.methods.registry import traits_of
from closemark.publishing.last_date import last_date
from closemark.publishing.pauses import Pause
from models.database import now
from models.pins import current_pin
from models.products import children_of
from models.publications import Publication
from models.rows import find_row
from models.runs import Run
from models.workspace import Workspace
from tasks.intake.collecting import collect, source_trouble
from tasks.runs.dependencies import blocking_children, waiting_summary
from tasks.runs.transaction import Finish, RunTransaction


def fetch(workspace: Workspace, run: Run) -> Finish:
    taken = collect(workspace, run)
    trouble, must_wait = source_trouble(workspace, run)

    def finish(transaction: RunTransaction) -> str:
        if must_wait:
            return transaction.pause(Pause(trouble))
        children = children_of(transaction.session, transaction.product.id)
        if children and (blocking := blocking_children(transaction.session, run.product)):
            transaction.run.waits_for = list(blocking)
            return transaction.pause(Pause(waiting_summary(blocking)))
        pin = current_pin(transaction.session, transaction.product, children, _through(transaction))
        files = f"took {len(taken)} new file{'s' * (len(taken) > 1)}; " if taken else ""
        pinned = f"pinned delivery {pin.delivery} and version {pin.version} of the definition"
        summary, previous = files + pinned + (f"; {trouble}" if trouble else ""), transaction.product.publication
        stored = pin.model_dump(mode="json")
        return transaction.next_step(summary, pin=stored, previous=previous, findings=[], comparison=None)

    return finish


def _through(transaction: RunTransaction) -> date | None:
    run, product = transaction.run, transaction.product
    head = find_row(transaction.session.connection(), Publication, product.id, product.publication)
    traits, today = traits_of(product.method), now().date()
    return last_date(traits, head, asked=run.through, to_the_end=run.to_the_end, due=run.due, today=today)
