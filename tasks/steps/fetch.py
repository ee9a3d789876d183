"""fetch: take what has arrived, and pin the data."""

from datetime import date

from sqlmodel import Session

from closemark.definitions.monthly import Monthly
from closemark.methods.registry import method_named
from models.database import now
from models.pins import current_pin
from models.publications import Publication
from models.runs import Run
from models.workspace import Workspace
from tasks.dependencies import blocking_children, waiting_summary
from tasks.intake import collect, source_trouble
from tasks.outcomes import Finish, Turn


def fetch(workspace: Workspace, run: Run) -> Finish:
    taken = collect(workspace, run)
    trouble, must_wait = source_trouble(workspace, run)

    def finish(turn: Turn) -> str:
        if must_wait:
            return turn.pause(trouble)
        if blocking := blocking_children(turn.session, run.product):
            turn.run.waits_for = list(blocking)
            return turn.pause(waiting_summary(blocking))
        pin = current_pin(turn.session, turn.product, _through(turn))
        turn.run.pin, turn.run.previous = pin.model_dump(mode="json"), turn.product.publication
        turn.run.findings, turn.run.comparison = [], None
        turn.advance()
        files = f"took {len(taken)} new file{'s' * (len(taken) > 1)}; " if taken else ""
        pinned = f"pinned delivery {pin.delivery} and version {pin.version} of the definition"
        return files + pinned + (f"; {trouble}" if trouble else "")

    return finish


def published_through(session: Session, product: str, publication: int) -> date | None:
    """The date through which a publication was calculated. No later run stops short of it."""
    return session.get_one(Publication, (product, publication)).pinned.through if publication else None


def _through(turn: Turn) -> date | None:
    run, product = turn.run, turn.product
    asked = [run.through, run.due, published_through(turn.session, product.id, product.publication)]
    if issubclass(method_named(product.method).definition, Monthly):
        # Whether a month is final depends on the day, so that is never left open, nor set in the future.
        today = now().date()
        asked[0] = today if run.to_the_end else run.through and min(run.through, today)
    elif run.to_the_end:
        return None
    return max(filter(None, asked), default=None)
