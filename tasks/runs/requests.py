"""Asking for runs. A request for a product that has an open run folds into it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from sqlmodel import Session

from closemark.base.arrays import to_date, to_day
from models.counters import DECISION, DELIVERY, latest_numbers
from models.database import in_chunks, now
from models.products import Product, children_of, definition_of, product_in_service, product_named
from models.run_queries import owed_through
from models.runs import PAUSED, STEPS, Run, open_run, store_draft
from models.workspace import Workspace
from tasks.broker import BACKFILL, SCHEDULED
from tasks.runs.dispatch import start_chain

BATCH = 25
"""How many products are queued in one transaction. Workers start on the first while the rest are being queued."""


@dataclass(frozen=True)
class Request:
    """A request for a run. With no date, the run goes as far as the product is published or owed."""

    cause: str
    through: date | None = None
    to_the_end: bool = False
    due: date | None = None
    slot: datetime | None = None
    late_at: datetime | None = None
    inputs_changed: bool = False
    """Whether a run that is under way must start again."""


def request_run(session: Session, workspace: Workspace, product: Product, request: Request) -> Run:
    """Start a run, or fold the request into the open one. The caller has locked `product`."""
    queue = SCHEDULED if request.due and product.publication else BACKFILL
    run = open_run(session, product.id)
    new = run is None
    if run is None:
        run = Run(product=product.id, open_for=product.id, cause=request.cause, queue=queue, created_at=now())
        run.due = request.due or owed_through(session, product.id)
    before = run.through, run.due, run.to_the_end
    run.through = max(filter(None, (run.through, request.through)), default=None)
    run.due = max(filter(None, (run.due, request.due)), default=None)
    run.to_the_end = run.to_the_end or request.to_the_end
    run.slot, run.late_at = request.slot or run.slot, run.late_at or request.late_at
    hurried = queue == SCHEDULED and run.queue != SCHEDULED
    run.queue = SCHEDULED if hurried else run.queue
    if new:
        start_chain(session, workspace, run)
        product.last_run = run.id
    elif hurried or run.state in PAUSED:
        restart(session, workspace, run)
    elif run.step != STEPS[0]:
        wider = before != (run.through, run.due, run.to_the_end)
        if wider or request.inputs_changed or _outdated(session, product, run):
            restart(session, workspace, run)
    return run


def _outdated(session: Session, product: Product, run: Run) -> bool:
    pin, latest = run.pinned, latest_numbers(session)
    return (pin.version, pin.delivery, pin.decision) != (product.version, latest[DELIVERY], latest[DECISION])


def restart(session: Session, workspace: Workspace, run: Run, step: str = STEPS[0]) -> None:
    """Begin a new round of a run. Whatever a process is still doing for it is thrown away."""
    run.state, run.step, run.round = "queued" if step == STEPS[0] else "running", step, run.round + 1
    run.attempts, run.retry_at, run.waits_for = 0, None, []
    store_draft(session.connection(), run.number, None)
    start_chain(session, workspace, run)


def request_with_children(
    session: Session, workspace: Workspace, name: str, request: Request, done: dict[str, Run] | None = None
) -> Run:
    """Ask for a product, and first for those that it is built on."""
    done = {} if done is None else done
    if name not in done:
        request_children(session, workspace, name, request, done)
        done[name] = request_run(session, workspace, product_in_service(session, name, lock=True), request)
    return done[name]


def request_children(session: Session, workspace: Workspace, name: str, request: Request, done: dict[str, Run]) -> None:
    """Ask for the products that one is built on. A scheduled request leaves scheduled ones to their own time."""
    if not (children := children_of(session, name)):
        return
    definition = definition_of(session, name, product_named(session, name).version)
    last = max(filter(None, (request.through, request.due)), default=None)
    needed = last and to_date(definition.reads_through(to_day(last)))
    onward = Request(f"{name}, which is built on it", to_the_end=request.to_the_end)
    onward = replace(onward, due=needed) if request.due else replace(onward, through=needed)
    for child in children:
        begun = not needed or definition_of(session, child.id, child.version).first_day <= needed
        if begun and not (request.due and child.scheduled):
            request_with_children(session, workspace, child.id, onward, done)


def request_on_demand(workspace: Workspace, names: Sequence[str], through: date | None, author: str) -> dict[str, int]:
    """Queue the named products and those that they are built on. Returns the number of each one's run."""
    with workspace.database.reading() as session:
        for name in names:
            product_in_service(session, name)
    request, done = Request(author, through=through, to_the_end=through is None), dict[str, Run]()

    def queue(batch: Sequence[str], session: Session) -> dict[str, Run]:
        more = dict(done)
        for name in batch:
            request_with_children(session, workspace, name, request, more)
        return more

    for batch in in_chunks(names, BATCH):
        done = workspace.database.transact(partial(queue, batch))
    return {name: run.number for name, run in done.items()}
