"""A ruling approves or declines one difference to one publication, once."""

from sqlmodel import Session, col, select

from closemark.decisions import Decision
from closemark.errors import ClosemarkError, OutdatedError
from closemark.publishing.comparison import Comparison
from closemark.publishing.pin import Pin
from closemark.publishing.rulings import possible_rulings, short_fingerprint
from models.decisions import Recorded, recorded_decisions
from models.products import Product
from models.runs import ACTIVE, Run, open_run

SHORTEST_FINGERPRINT = 8


def waiting_restatement(session: Session, product: Product, kind: str, seen: str | None = None) -> Comparison:
    """The difference that a ruling of this kind would settle. `seen` is the fingerprint that its author looked at."""
    if seen and len(seen) < SHORTEST_FINGERPRINT:
        raise ClosemarkError(f'"{seen}" is too short for a fingerprint. Copy it from `closemark status {product.id}`.')
    run = open_run(session, product.id)
    if run is None or run.state != "held" or not run.comparison:
        busy = " Its run is under way." if run and run.state in ACTIVE else ""
        raise (OutdatedError if seen else ClosemarkError)(
            f"No restatement of {product.id} waits for a decision.{busy} See `closemark status {product.id}`."
        )
    found = Comparison.model_validate(run.comparison)
    if seen and not found.fingerprint.startswith(seen.lower()):
        raise OutdatedError(
            f"The restatement of {product.id} has changed since it had the fingerprint {short_fingerprint(seen)}. "
            f"Nothing was decided. It would now restate {found.summary}, and has the fingerprint "
            f"{short_fingerprint(found.fingerprint)}. Look at it again: closemark status {product.id}"
        )
    if kind not in possible_rulings(found):
        raise ClosemarkError(
            f"The published figures of {product.id} cannot stand, so there is nothing to decline. Approve the "
            f"restatement, or undo its cause. See `closemark status {product.id}`."
        )
    return found


def is_superseded(session: Session, product: Product, ruling: Recorded) -> bool:
    """Whether a run has ended since a ruling was made, and so the difference that it was about is gone."""
    return ruling.decision.number <= _known_to_last_run(session, product.id)


def _known_to_last_run(session: Session, product: str) -> int:
    """The last entry in the log of decisions that was known to the last run which published or found no change."""
    ended = select(Run.pin).where(Run.product == product, col(Run.state).in_(("published", "unchanged")))
    last = session.exec(ended.order_by(col(Run.id).desc()).limit(1)).first()
    return last["decision"] if last else 0


def refuse_outdated_ruling(session: Session, product: Product, proposal: Recorded) -> None:
    """A second person approves only the difference that the proposal's author saw."""
    waiting_restatement(session, product, proposal.decision.kind, proposal.fingerprint)
    if is_superseded(session, product, proposal):
        raise OutdatedError(
            f"Decision {proposal.decision.number} is about an earlier difference in {product.id}. "
            f"Reject it, and decide anew: closemark status {product.id}"
        )


def unspent_rulings(session: Session, pin: Pin, published: Pin, fingerprint: str) -> list[Decision]:
    """The rulings on a difference that a run with `pin` may act on, oldest first. `published` is the head's pin."""
    acted_on = _acted_on_through(session, pin)
    return [
        one.decision
        for one in recorded_decisions(session, pin.decision).values()
        if (one.state, one.fingerprint, one.decision.product) == ("in force", fingerprint, pin.product)
        and one.decision.number > published.decision
        and one.entry > acted_on
    ]


def _acted_on_through(session: Session, pin: Pin) -> int:
    """The last entry in the log of decisions that the product has dealt with, also without a publication.

    A run that ended has dealt with all that it knew. So has one that let history stand, once later inputs have come:
    until then it is still acting on the ruling.
    """
    stood = {(one.deliveries[1], one.decisions[1]) for one in pin.standing} - {(pin.delivery, pin.decision)}
    return max([_known_to_last_run(session, pin.product), *(entry for _, entry in stood)])
