"""Products built on products: a publication wakes what is built on it."""

from sqlmodel import Session, col, select

from closemark.publishing.dependencies import holds_up_dependants
from models.products import IS_ACTIVE, Product, ProductLink, parents_of, product_named
from models.runs import ACTIVE, PAUSED, Run, open_run, read_findings
from models.workspace import Workspace
from tasks.runs.requests import Request, request_run, restart


def blocking_children(session: Session, product: str) -> dict[str, str]:
    """The products that this one is built on and must wait for, each with its state."""
    query = select(Product.id, Run.state, Run.findings, Run.waits_for).where(ProductLink.product == product, IS_ACTIVE)
    query = query.join(ProductLink, col(ProductLink.name) == Product.id).join(Run, col(Run.id) == Product.last_run)
    blocking = {}
    for child, state, findings, waits_for in session.exec(query.order_by(col(Product.id))):
        if state in (*ACTIVE, "failed") or (
            state in PAUSED and (waits_for or holds_up_dependants(read_findings(findings)))
        ):
            blocking[child] = state
    return blocking


def stopped_dependency(session: Session, product: str) -> str | None:
    """The state, "failed" or "held", of a product that this one waits for, directly or not. None if there is none."""
    states = {
        state if state in ("held", "failed") else stopped_dependency(session, child) if state == "waiting" else None
        for child, state in blocking_children(session, product).items()
    }
    return next((state for state in ("failed", "held") if state in states), None)


def waiting_summary(blocking: dict[str, str]) -> str:
    return "waits for " + ", ".join(f"{child} ({state})" for child, state in blocking.items())


def wake_parents(session: Session, workspace: Workspace, child: str, published: str | None = None) -> None:
    """Let the products built on `child` go on, once its run has ended or paused.

    `published` is the kind of its new publication, if it made one.
    """
    session.flush()
    for name in parents_of(session, child):
        parent = product_named(session, name, lock=True)
        run = open_run(session, name)
        if run is None:
            if published in ("restatement", "revision") and parent.publication:
                request_run(session, workspace, parent, Request(f"a {published} of {child}"))
        elif run.state in PAUSED:
            if blocking := blocking_children(session, name):
                run.waits_for, run.summary = list(blocking), waiting_summary(blocking)
            elif published or run.waits_for:
                restart(session, workspace, run)
        elif published and run.step != "fetch":
            restart(session, workspace, run)
