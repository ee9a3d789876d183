"""Storing files as deliveries, and waking the products that they concern."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from closemark.kinds.data import KINDS
from closemark.publishing.inputs import EVERY_KEY
from closemark.readers.files import read_file
from closemark.readers.options import ReadOptions
from models.deliveries import Arrival, Changes, Receipt, store_delivery
from models.products import Product, product_named, readers_of
from models.runs import PAUSED, Run, open_run
from models.workspace import Workspace
from tasks.runs.requests import Request, request_run

LOOKING_AHEAD = timedelta(days=7)
"""How far beyond the last published day an action still matters, since it changes that day's opening file."""


def read_arrival(name: str, source: str, content: bytes, options: ReadOptions | None = None) -> Arrival:
    """Parse a file, ready to be stored as a delivery. Raises `DataError` for a bad file."""
    given = options.model_dump(mode="json", exclude_defaults=True) if options else {}
    printable = "".join(sign if sign.isprintable() else "?" for sign in name)
    return Arrival(printable, source, content, read_file(printable, content, options), given)


def load(workspace: Workspace, arrivals: Sequence[Arrival]) -> list[Receipt]:
    """Store files as deliveries, all in one transaction, so that no run sees prices without their actions."""
    return workspace.database.transact(lambda session: store_arrivals(session, workspace, arrivals))


def store_arrivals(session: Session, workspace: Workspace, arrivals: Sequence[Arrival]) -> list[Receipt]:
    receipts = [store_delivery(session, arrival) for arrival in arrivals]
    changes: Changes = {}
    for kind, firsts in (change for receipt in receipts for change in receipt.changes.items()):
        own = changes.setdefault(kind, {})
        own |= {key: min(first, own.get(key, first)) for key, first in firsts.items()}
    if changes:
        numbers = ", ".join(str(receipt.delivery.number) for receipt in receipts if receipt.changes)
        wake_readers(session, workspace, changes, f"delivery {numbers}")
    return receipts


def wake_readers(session: Session, workspace: Workspace, changes: Changes, cause: str) -> None:
    """Restart the open runs that the changes touch, and queue the scheduled products whose history they revise."""
    for name, first in sorted(_touched(session, changes).items()):
        product = product_named(session, name, lock=True)
        if _concerned(session, product, first):
            last = session.get(Run, product.last_run) if product.last_run else None
            due = last.due if last and last.state == "failed" else None
            request_run(session, workspace, product, Request(cause, due=due, inputs_changed=True))


def _concerned(session: Session, product: Product, first: date) -> bool:
    if run := open_run(session, product.id):
        horizon = max(filter(None, (run.through, run.due, product.last_day)), default=date.max)
        return run.state in PAUSED or run.to_the_end or first <= horizon
    if not product.scheduled or product.last_run is None:
        return False
    return first <= (product.last_day or date.min) or session.get_one(Run, product.last_run).state == "failed"


def _touched(session: Session, changes: Changes) -> dict[str, date]:
    """The products that may be concerned, each with the first date that changed for it."""
    if "actions" in changes:
        changes = {**changes, "actions": {key: day - LOOKING_AHEAD for key, day in changes["actions"].items()}}
    earliest = min(min(firsts.values()) for firsts in changes.values())
    candidates = select(Product.id, Product.inputs_digest).join(Run, col(Run.id) == Product.last_run)
    unsettled = col(Run.open_for).is_not(None) | (col(Run.state) == "failed")
    digests = dict(
        session.exec(candidates.where(unsettled | (func.coalesce(Product.last_day, date.min) >= earliest))).all()
    )
    touched = {name: earliest for name, digest in digests.items() if not digest or "closures" in changes}
    for kind, firsts in changes.items() if digests else ():
        found = [(name, min(firsts.values())) for name, _ in readers_of(session, kind, [EVERY_KEY])]
        found += [
            (name, firsts[key])
            for name, key in readers_of(session, kind if KINDS[kind].series else "prices", list(firsts))
        ]
        if kind in ("accounts", "reference"):
            found += [(name, min(firsts.values())) for name, _ in readers_of(session, "valuations", [EVERY_KEY])]
        for name, first in [*found, *(firsts.items() if kind == "events" else ())]:
            if name in digests:
                touched[name] = min(first, touched.get(name, first))
    return touched
