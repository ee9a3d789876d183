"""Taking a product out of service, and back into it. Its records stay as they are."""

from sqlmodel import Session, col, select

from closemark.decisions import Decision
from closemark.errors import ClosemarkError
from models.database import now
from models.products import Product, definition_of, ids_in_service, parents_of, product_named, set_inputs, set_links
from models.publications import Publication
from models.runs import open_run, store_draft
from models.workspace import Workspace
from tasks.governance.shadowing import instrument_readers, once_read_as_an_instrument
from tasks.governance.versions import put_in_force
from tasks.runs.requests import Request, request_run


def refuse_if_built_on(session: Session, product: Product) -> None:
    """A product that read an instrument until this one took its id is not built on it: it gets the instrument back."""
    parents = parents_of(session, product.id)
    if built_on := [name for name in parents if not once_read_as_an_instrument(session, name, product.id)]:
        raise ClosemarkError(
            f"{product.id} cannot be removed: {', '.join(built_on)} {'is' if len(built_on) == 1 else 'are'} built on "
            f"it. Remove what is built on it first, or end {product.id} with the decision terminate."
        )


def retire(session: Session, workspace: Workspace, product: Product, decision: Decision) -> None:
    """The caller has locked `product`. With no schedule, links or inputs, nothing starts a run of it."""
    if run := open_run(session, product.id):
        run.state, run.summary = "failed", f"{product.id} was removed by {decision}"
        run.open_for, run.ended_at, run.findings, run.comparison, run.waits_for = None, now(), [], None, []
        run.claim = run.lease_until = run.retry_at = run.late_at = None
        store_draft(session.connection(), run.number, None)
    product.retired_at, product.scheduled = now(), False
    product.next_due_at = product.next_indicative_at = None
    set_links(session, product.id, ())
    set_inputs(session, product, set())
    for name in parents_of(session, product.id):
        cause = Request(f"the removal of {product.id}", inputs_changed=True)
        request_run(session, workspace, product_named(session, name, lock=True), cause)


def refuse_if_it_cannot_return(session: Session, product: Product) -> None:
    names = definition_of(session, product.id, product.version).refers_to()
    retired = select(Product).where(col(Product.id).in_(names), col(Product.retired_at) >= product.retired_at)
    for child in session.exec(retired):
        raise ClosemarkError(f"{product.id} is built on {child.id}, which was removed too. Bring that back first.")
    head = session.get(Publication, (product.id, product.publication))
    if taken := head and (names - head.pinned.publications.keys()).intersection(ids_in_service(session)):
        raise ClosemarkError(
            f"{product.id} cannot be brought back: a product has taken the id of its instrument {min(taken)}."
        )
    if readers := instrument_readers(session, product.id):
        raise ClosemarkError(
            f"{product.id} cannot be brought back, since {', '.join(readers)} would read it in place of the "
            "instrument with that id. Apply its definition under another id."
        )


def reinstate(session: Session, workspace: Workspace, product: Product, cause: str) -> None:
    """The caller has locked `product`."""
    product.retired_at, product.next_indicative_at = None, now() if product.publication else None
    put_in_force(session, workspace, product, product.version, "")
    if product.last_run:  # to take in what has come meanwhile
        request_run(session, workspace, product, Request(cause, to_the_end=not product.publication))
