"""A workspace with one source, and two small files for it to deliver."""

from models.database import now
from models.deliveries import Delivery
from models.runs import Run
from tests.harness.in_process import rows_of
from tests.harness.service import Desk

TODAY = now().date()
ONE = "date,id,close\n2024-03-04,A,100\n"
TWO = "date,id,close\n2024-03-05,A,101.5\n"


def with_source(parent, database_url=None, settle_seconds=0, **source):
    return Desk(
        parent / "desk", database_url, settle_seconds=settle_seconds, sources={"vendor": {"retries": 0} | source}
    )


def delivered(desk):
    return [delivery.name for delivery in rows_of(desk, Delivery)]


def run_of(product="P"):
    return Run(product=product, cause="test", queue="scheduled", created_at=now(), sent_at=now())
