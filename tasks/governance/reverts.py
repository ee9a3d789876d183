"""The decision to revert a delivery: when it is refused, and what it does once it is in force."""

from sqlmodel import Session

from closemark.decisions import REVERT, Decision
from closemark.errors import ClosemarkError
from models.counters import DELIVERY, take_number
from models.decisions import Recorded, recorded_decisions
from models.reverts import store_revert
from models.workspace import Workspace
from tasks.intake.loading import wake_readers
from tasks.intake.reverting import plan_revert, revertible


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
