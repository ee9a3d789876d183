"""What follows when a decision comes into force or is withdrawn: above all, the runs that it concerns."""

from sqlmodel import Session

from closemark.decisions import RETIRE, REVERT, Decision
from closemark.errors import ClosemarkError
from models.database import now
from models.products import definition_of, product_named
from models.runs import open_run
from models.workspace import Workspace
from tasks.governance.retiring import reinstate, retire
from tasks.governance.reverts import carry_out_revert
from tasks.governance.versions import put_in_force
from tasks.intake.loading import wake_readers
from tasks.outbound.announcements import announce_end
from tasks.runs.requests import Request, request_run


def take_effect(session: Session, workspace: Workspace, decision: Decision, *, withdrawn: bool = False) -> None:
    cause = f"{'the withdrawal of ' * withdrawn}decision {decision.number}"
    if decision.kind == REVERT:
        carry_out_revert(session, workspace, decision)
        return
    if decision.product is None:
        # Whoever reads the instrument or rate is woken as by a delivery; without an id, "closures" wakes all.
        kinds = (
            ("prices", "fx", "rates", "valuations") if decision.id and decision.kind != "fx-cross" else ("closures",)
        )
        first = min(decision.date, decision.to or decision.date)
        wake_readers(session, workspace, {kind: {decision.id or "": first} for kind in kinds}, cause)
        return
    product = product_named(session, decision.product, lock=True)
    if decision.kind == RETIRE:
        if withdrawn:
            reinstate(session, workspace, product, cause)
        else:
            retire(session, workspace, product, decision)
        return
    if decision.kind == "approve-amendment":
        if int(decision.value or 0) < product.version:
            raise ClosemarkError(f"A later version of {product.id} is in force already. Reject this one.")
        put_in_force(session, workspace, product, int(decision.value or 0), decision.reason)
        return
    if decision.kind == "terminate" and not withdrawn:
        announce_end(
            session, workspace, definition_of(session, product.id, product.version), decision.date, decision.reason
        )
    if decision.kind in ("terminate", "skip-day") and product.scheduled:
        product.next_due_at = now()
    if open_run(session, product.id) or product.publication:
        request_run(session, workspace, product, Request(cause, inputs_changed=True))
