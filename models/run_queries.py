"""Reading runs and their steps in order to show them. Nothing here takes a lock."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from models.database import in_chunks
from models.products import IS_ACTIVE, Product, parents_of
from models.runs import ENDED, PAUSED, Run, RunStep


def run_numbered(session: Session, number: int) -> Run | None:
    return session.get(Run, number)


def open_run_unlocked(session: Session, product: str) -> Run | None:
    return session.exec(select(Run).where(Run.open_for == product)).first()


def owed_through(session: Session, product: str) -> date | None:
    """The last day that a schedule has demanded of a product: its own, or that of a product built on it.

    It stays owed whatever became of the run that was asked for it, and also once its level has been withdrawn.
    """
    if not _serves_a_schedule(session, product):
        return None
    return session.exec(select(func.max(Run.due)).where(Run.product == product)).one()


def _serves_a_schedule(session: Session, product: str) -> bool:
    scheduled = session.exec(select(Product.scheduled).where(Product.id == product)).first()
    return bool(scheduled) or any(_serves_a_schedule(session, parent) for parent in parents_of(session, product))


def latest_runs(session: Session, product: str, count: int) -> Sequence[Run]:
    """A product's runs, newest first."""
    return session.exec(select(Run).where(Run.product == product).order_by(col(Run.id).desc()).limit(count)).all()


def ended_or_paused(session: Session, numbers: Sequence[int]) -> list[Run]:
    query = select(Run).where(col(Run.state).in_((*ENDED, *PAUSED)))
    return [run for chunk in in_chunks(numbers) for run in session.exec(query.where(col(Run.id).in_(chunk)))]


def steps_with_runs(session: Session, numbers: Collection[int]) -> Sequence[tuple[RunStep, Run]]:
    """The steps that these runs have done, oldest first."""
    query = select(RunStep, Run).join(Run).where(col(RunStep.run).in_(numbers))
    return session.exec(query.order_by(col(RunStep.id))).all()


def products_with_last_run(session: Session, names: Sequence[str] = ()) -> Sequence[tuple[Any, ...]]:
    """The products in service, or those named, each with its last run.

    That is its state, step, late, summary, waits_for and findings. Those six are None for a product that has never run.
    """
    query = select(Product, Run.state, Run.step, Run.late, Run.summary, Run.waits_for, Run.findings)  # type: ignore[call-overload]
    query = query.outerjoin(Run, col(Run.id) == Product.last_run)
    return session.exec(query.where(col(Product.id).in_(names)) if names else query.where(IS_ACTIVE)).all()
