"""The decision to revert a delivery: when it is refused, and what it does once it is in force."""

from sqlmodel import Session, col, select

from closemark.decisions import REVERT, Decision
from closemark.errors import ClosemarkError
from models.counters import DELIVERY, take_number
from models.decisions import Recorded, recorded_decisions
from models.products import Product, product_named
from models.reverts import store_revert
from models.runs import Run
from models.workspace import Workspace
from tasks.intake.loading import wake_readers
from tasks.intake.reverting import plan_revert, revertible
from tasks.runs.requests import Request, request_run


def revert_decisions(session: Session) -> dict[int, Recorded]:
    """By delivery: the decision to revert it that is in force, or that awaits a second person."""
    log = (one for one in recorded_decisions(session).values() if one.state in ("pending", "in force"))
    return {one.decision.delivery or 0: one for one in log if one.decision.kind == REVERT}


def refuse_unfit_revert(session: Session, number: int) -> None:
    revertible(session, number)
    if twin := revert_decisions(session).get(number):
        raise ClosemarkError(
            f"{twin.decision.author} has already proposed to revert delivery {number}. "
            f"A second person can run `closemark approve {twin.decision.number}`."
        )


def carry_out_revert(session: Session, workspace: Workspace, decision: Decision) -> None:
    """Take the delivery back, and run each product whose published days or open run that touches."""
    reversal = plan_revert(session, decision.delivery or 0, take_number(session, DELIVERY, 0))
    if changes := store_revert(session, reversal, decision.author, decision.number).changes:
        wake_readers(session, workspace, changes, f"the {reversal.name}", unscheduled=True)
    for name in _warned_of(session, reversal.reverted.number):
        request_run(session, workspace, product_named(session, name, lock=True), Request(f"the {reversal.name}"))


def _warned_of(session: Session, delivery: int) -> list[str]:
    """The products whose last run has ended with a warning about a delivery, such as of a date in the future."""
    last_runs = select(Run.product, Run.findings).join(Product, col(Product.last_run) == Run.id)
    ended = session.exec(last_runs.where(col(Run.open_for).is_(None), col(Product.retired_at).is_(None)))
    return sorted(name for name, findings in ended if any(one.get("delivery") == delivery for one in findings))
