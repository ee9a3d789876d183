"""Storing files as deliveries, and waking the products that they concern."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from closemark.methods.registry import traits_of
from closemark.publishing.future_dates import future_rows
from closemark.readers.files import read_file
from closemark.readers.options import ReadOptions
from models.database import now
from models.deliveries import Arrival, Changes, Delivery, Receipt, merged_changes, original_file
from models.delivery_queries import readers_of_changes
from models.delivery_storing import store_delivery
from models.products import Product, product_named
from models.runs import PAUSED, Run, open_run
from models.workspace import Workspace
from tasks.runs.requests import Request, request_run

LOOKING_AHEAD = {"actions": timedelta(days=7), "closures": timedelta(days=100)}
"""By kind: how far beyond the last published day a row can still change that day's files, or the next due time."""


def read_arrival(name: str, source: str, content: bytes, options: ReadOptions | None = None) -> Arrival:
    """Parse a file, ready to be stored as a delivery. Raises `DataError` for a bad file."""
    given = options.model_dump(mode="json", exclude_defaults=True) if options else {}
    printable = "".join(sign if sign.isprintable() else "?" for sign in name)
    return Arrival(printable, source, content, read_file(printable, content, options), given)


def read_again(session: Session, delivery: Delivery) -> Arrival:
    """A stored file as today's readers read it, which may differ from what it stored."""
    options = ReadOptions.checked(**delivery.options)
    return read_arrival(delivery.name, delivery.source, original_file(session, delivery.number), options)


def load(workspace: Workspace, arrivals: Sequence[Arrival]) -> list[Receipt]:
    """Store files as deliveries, all in one transaction, so that no run sees prices without their actions."""
    return workspace.database.transact(lambda session: store_arrivals(session, workspace, arrivals))


def store_arrivals(session: Session, workspace: Workspace, arrivals: Sequence[Arrival]) -> list[Receipt]:
    receipts = [replace(store_delivery(session, one), warnings=future_rows(one.parts, now())) for one in arrivals]
    if changes := merged_changes(receipt.changes for receipt in receipts):
        numbers = ", ".join(str(receipt.delivery.number) for receipt in receipts if receipt.changes)
        wake_readers(session, workspace, changes, f"delivery {numbers}")
    return receipts


def wake_readers(
    session: Session, workspace: Workspace, changes: Changes, cause: str, *, unscheduled: bool = False
) -> None:
    """Restart the open runs that the changes touch, and queue the scheduled products whose history they revise.

    With `unscheduled`, those without a schedule are queued too.
    """
    for name, first in sorted(_touched(session, changes).items()):
        product = product_named(session, name, lock=True)
        if "closures" in changes and product.next_due_at:  # the next tick works its time out anew
            product.next_due_at = min(product.next_due_at, now())
        if _concerned(session, product, first, unscheduled):
            request_run(session, workspace, product, Request(cause, inputs_changed=True))


def _concerned(session: Session, product: Product, first: date, unscheduled: bool) -> bool:
    if run := open_run(session, product.id):
        horizon = max(filter(None, (run.through, run.due, product.last_day)), default=date.max)
        return run.state in PAUSED or run.to_the_end or first <= horizon
    if not (product.scheduled or unscheduled) or product.last_run is None or product.retired_at:
        return False
    last = session.get_one(Run, product.last_run)
    # A monthly product's `due` may be the day of its run, which owes no figure for the month that is running.
    owed = None if traits_of(product.method).monthly else last.due
    return first <= max(product.last_day or date.min, owed or date.min) or last.state == "failed"


def _touched(session: Session, changes: Changes) -> dict[str, date]:
    """The products that may be concerned, each with the first date that changed for it."""
    for kind in LOOKING_AHEAD.keys() & changes.keys():
        changes = {**changes, kind: {key: day - LOOKING_AHEAD[kind] for key, day in changes[kind].items()}}
    earliest = min(min(firsts.values()) for firsts in changes.values())
    candidates = select(Product.id, Product.inputs_digest).join(Run, col(Run.id) == Product.last_run)
    unsettled = col(Run.open_for).is_not(None) | (col(Run.state) == "failed") | (col(Run.due) >= earliest)
    digests = dict(
        session.exec(candidates.where(unsettled | (func.coalesce(Product.last_day, date.min) >= earliest))).all()
    )
    readers = readers_of_changes(session, changes) if digests else {}
    return {
        name: readers[name] if digest else earliest for name, digest in digests.items() if not digest or name in readers
    }
