"""Refusing a decision that would be on record as in force, and do nothing."""

from contextlib import suppress

from sqlmodel import Session, col, select

from closemark.decisions import ON_DELIVERED_ROWS, UNDATED, Decision
from closemark.errors import ClosemarkError
from closemark.market.data import MarketData
from closemark.market.judgement import kind_touched
from closemark.publishing.futility.rules import (
    futile_for_product,
    futile_in_itself,
    futile_on_the_data,
)
from closemark.publishing.futility.trial import Trial
from closemark.publishing.inputs import EVERY_KEY
from closemark.results.findings import Finding
from models.database import now
from models.known import KnownData
from models.pins import current_pin, latest_pin
from models.products import IS_ACTIVE, Product, ProductInput, ProductLink, children_of, definition_of
from models.runs import Run, read_findings, steps_of
from models.workspace import Workspace
from tasks.governance.twins import twin_in_force
from tasks.runs.pinned import data_at

MOST_TRIED = 3
"""A decision for all products is tried on those that it may concern. If they are more, it is taken to concern one."""
_NO_INPUTS = (*UNDATED, "approve-amendment")
"""The kinds that no calculation reads. Each has a check of its own."""


def refuse_without_effect(session: Session, workspace: Workspace, product: Product | None, decision: Decision) -> None:
    """`decision` is new, or a proposal that is about to be approved. The caller holds the counters' locks."""
    if decision.kind not in _NO_INPUTS and (reason := _futility(session, workspace, product, decision)):
        if decision.number:
            raise ClosemarkError(f"Decision {decision.number} would do nothing by now: {reason} Reject it instead.")
        raise ClosemarkError(f"This {decision.kind} would do nothing: {reason}")


def _futility(session: Session, workspace: Workspace, product: Product | None, decision: Decision) -> str | None:
    if reason := futile_in_itself(decision, now().date()):
        return reason
    if product:
        return _futility_for(session, workspace, product, decision)
    data = data_at(workspace.database, latest_pin(session, "", 0))
    concerned = _maybe_concerned(session, decision)
    if 0 < len(concerned) <= MOST_TRIED:
        reasons = [_futility_for(session, workspace, one, decision) for one in concerned]
        return reasons[0] if all(reasons) else None
    if not concerned and session.exec(select(Product.id).where(IS_ACTIVE)).first():
        return f"no product reads {decision.id}."
    return _repetition(session, decision, data) or futile_on_the_data(decision, data)


def _futility_for(session: Session, workspace: Workspace, product: Product, decision: Decision) -> str | None:
    pin = latest_pin(session, product.id, product.version)
    with suppress(ClosemarkError):  # one that is built on a product without levels is then tried without it
        pin = current_pin(session, product, children_of(session, product.id), None)
    data = data_at(workspace.database, pin)
    if repetition := _repetition(session, decision, data):
        return repetition
    store, definition = data.store, definition_of(session, product.id, product.version)
    assert isinstance(store, KnownData), "it came from `data_at`"
    findings = _findings(session, product, only_open=twin_in_force(session, decision, list(data.decisions)) is not None)
    return futile_for_product(Trial(decision, definition, data, lambda: store.used, findings, now().date()))


def _repetition(session: Session, decision: Decision, data: MarketData) -> str | None:
    twin = twin_in_force(session, decision, list(data.decisions))
    if twin is None or (decision.kind in ("accept", *ON_DELIVERED_ROWS) and _revised_since(twin, decision, data)):
        return None
    return f"decision {twin.number} by {twin.author} says the same, and is in force."


def _revised_since(twin: Decision, decision: Decision, data: MarketData) -> bool:
    """Whether a delivery may have brought a value that the earlier decision does not cover."""
    if twin.known is None or twin.known == decision.known:
        return False
    if decision.kind != "confirm-event":
        return True
    events = data.records("events").frame
    return bool(((events["id"] == decision.id) & (events["delivery"] > twin.known)).any())


def _findings(session: Session, product: Product, *, only_open: bool) -> list[Finding]:
    """The last run's findings. Those of its earlier rounds count too: each decision starts a new one."""
    if (run := session.get(Run, product.last_run) if product.last_run else None) is None:
        return []
    steps = () if only_open else steps_of(session, run.number)
    return read_findings([*run.findings, *(finding for step in steps for finding in step.findings)])


def _maybe_concerned(session: Session, decision: Decision) -> list[Product]:
    """The products that a decision for all may concern, as far as is needed to tell whether they are few."""
    query = select(Product).where(IS_ACTIVE)
    if decision.id and kind_touched(decision) == "prices":
        keys = (decision.id, EVERY_KEY)
        reading = select(ProductInput.product).where(ProductInput.kind == "prices", col(ProductInput.key).in_(keys))
        naming = select(ProductLink.product).where(ProductLink.name == decision.id)
        running = select(Run.product).where(col(Run.open_for) > "")
        unknown = (col(Product.inputs_digest) == "") | col(Product.id).in_(running)
        query = query.where(col(Product.id).in_(reading) | col(Product.id).in_(naming) | unknown)
    return list(session.exec(query.order_by(col(Product.id)).limit(MOST_TRIED + 1)))
