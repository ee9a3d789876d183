"""Which products are due. Beat has no time zones and forgets missed slots, so this works from the database."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from closemark.base.arrays import LATEST
from closemark.errors import ClosemarkError
from closemark.market.data import last_day_of
from closemark.publishing.pin import Pin
from closemark.publishing.slots import Slot, slots_around
from models.database import in_chunks
from models.pins import latest_pin
from models.products import DefinitionVersion, Product, lock_products
from models.runs import Run
from models.workspace import Workspace
from tasks.outbound.notices import News, raise_notice
from tasks.runs.pinned import data_at
from tasks.runs.requests import BATCH, Request, request_children, request_run

GRACE = timedelta(minutes=5)
"""A run that catches up after its cut-off has this long before it is called late."""
_WITH_DEFINITIONS = select(Product, DefinitionVersion).where(
    DefinitionVersion.product == Product.id, DefinitionVersion.version == Product.version
)
_RUN_OF_SLOT = select(Run.id).where(Run.product == bindparam("name"), Run.slot == bindparam("at"))


@dataclass(frozen=True)
class _Plan:
    product: str
    seen: datetime | None
    """The product's due time when this plan was worked out."""
    slot: Slot | None
    look_again: datetime | None
    trouble: str = ""


def start_due(workspace: Workspace, moment: datetime) -> int:
    """Queue a run for each product whose time has come. After downtime, one run covers all the missed days."""
    with workspace.database.reading() as session:
        query = select(Product.id).where(col(Product.next_due_at) <= moment)
        names = session.exec(query.order_by(col(Product.next_due_at), col(Product.id))).all()
    return sum(_start_batch(workspace, batch, moment) for batch in in_chunks(names, BATCH))


def _start_batch(workspace: Workspace, names: Sequence[str], moment: datetime) -> int:
    with workspace.database.reading() as session:
        due = session.exec(_WITH_DEFINITIONS.where(col(Product.id).in_(names), col(Product.next_due_at) <= moment))
        latest = latest_pin(session, "", 0)
        plans = [_plan(workspace, product, version, latest, moment) for product, version in due.all()]
    return workspace.database.transact(partial(_start_all, workspace, plans, moment))


def _start_all(workspace: Workspace, plans: Sequence[_Plan], moment: datetime, session: Session) -> int:
    locked = lock_products(session, [plan.product for plan in plans])
    # Where the due time has changed, a second Beat was quicker.
    own = [(locked[plan.product], plan) for plan in plans if locked[plan.product].next_due_at == plan.seen]
    started = sum(_start(session, workspace, product, plan, moment) for product, plan in own)
    for product, plan in own:
        product.next_due_at = plan.look_again
    return started


def _plan(workspace: Workspace, product: Product, version: DefinitionVersion, latest: Pin, moment: datetime) -> _Plan:
    name, tomorrow = product.id, moment + timedelta(days=1)
    data = data_at(workspace.database, latest.model_copy(update={"product": name, "version": product.version}))
    try:
        definition = version.read()
        slot, coming = slots_around(definition, data, moment)
    except ClosemarkError as error:  # one product's calendar must not stop the others
        return _Plan(name, product.next_due_at, None, tomorrow, str(error))
    if coming is None and last_day_of(definition, data) == LATEST:
        return _Plan(name, product.next_due_at, slot, tomorrow, "Its calendar ends here. Upgrade exchange_calendars.")
    return _Plan(name, product.next_due_at, slot, coming.at if coming else None)


def _start(session: Session, workspace: Workspace, product: Product, plan: _Plan, moment: datetime) -> bool:
    name, slot = plan.product, plan.slot
    if plan.trouble:
        news = News(f"unscheduled {name} {moment:%Y-%m}", "failed", name, f"{name} cannot be scheduled", plan.trouble)
        raise_notice(session, workspace, news)
    if slot is None:
        return False
    repeated = session.connection().scalar(_RUN_OF_SLOT, {"name": name, "at": slot.at})
    if repeated and product.last_day and product.last_day >= slot.through:
        return False
    late_at = max(slot.cutoff, moment + GRACE) if product.publication else None
    request = Request("the schedule", due=slot.through, slot=None if repeated else slot.at, late_at=late_at)
    request_children(session, workspace, name, request, {})
    request_run(session, workspace, product, request)
    return True
