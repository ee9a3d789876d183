"""The queries behind the service's metrics."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from models.products import Product
from models.publications import Publication
from models.runs import Run


def open_run_times(session: Session) -> Sequence[tuple[str, datetime, datetime | None]]:
    """Each open run's state, the time at which it was created, and its scheduled time if it has one."""
    return session.exec(select(Run.state, Run.created_at, Run.slot).where(col(Run.open_for) > "")).all()


def publication_delays(session: Session, since: datetime) -> list[timedelta]:
    """From the scheduled time to publication. A first publication is a back-fill, and has no time to keep."""
    # Bounded by number, so that years of publications are not read to find one day's.
    recent = (col(Publication.product) == Product.id) & (col(Publication.number) > Product.publication - 10)
    query = select(Publication.published_at, Run.slot).select_from(Product).join(Publication, recent)
    query = query.join(Run, col(Run.id) == Publication.run)
    rows = session.exec(query.where(Publication.published_at > since, Publication.kind != "first"))
    return [published - slot for published, slot in rows if slot]
