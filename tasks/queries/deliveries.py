"""What each delivery changed, who reads it, and whether it stands; for the command line and the desk."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice

from sqlmodel import Session

from closemark.decisions import Decision
from closemark.market.revisions import Revision, revisions
from closemark.publishing.pin import Pin
from models.database import Database
from models.deliveries import Changes, Delivery, changes_between, read_reverts
from models.delivery_queries import readers_of_changes
from models.known import KnownData
from tasks.governance.reverts import revert_decisions


@dataclass(frozen=True)
class DeliveryReport:
    delivery: Delivery
    changes: Changes
    products: Sequence[str]
    """Those whose latest run read a series, instrument or account that it changed."""
    reverted_by: int | None
    """The number of its revert among the deliveries."""
    decision: Decision | None
    """The decision that reverted it or proposes to; for a revert, its own."""

    @property
    def state(self) -> str:
        if self.delivery.reverts:
            return "revert"
        return "reverted" if self.reverted_by else "revert pending" if self.decision else "in force"

    @property
    def summary(self) -> str:
        """What it changed, in one line."""
        kinds = (f"{kind} of {some_of(sorted(own))}{_since(min(own.values()))}" for kind, own in self.changes.items())
        return "; ".join(kinds) or ("quotes" if self.delivery.changed else "nothing")


def _since(first: date) -> str:
    return " (undated)" if first == date.min else f" from {first}"


def some_of(names: Sequence[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def delivery_reports(session: Session, deliveries: Sequence[Delivery]) -> list[DeliveryReport]:
    reverts, decisions, reports = read_reverts(session.connection()), revert_decisions(session), []
    for one in deliveries:
        changes, recorded = (
            changes_between(session, one.number - 1, one.number),
            decisions.get(one.reverts or one.number),
        )
        products = sorted(readers_of_changes(session, changes))
        decision = recorded.decision if recorded else None
        reports.append(DeliveryReport(one, changes, products, reverts.get(one.number), decision))
    return reports


def changed_values(database: Database, report: DeliveryReport, most: int) -> list[Revision]:
    """The first rows that a delivery brought, revised or took away, each as it was just before and just after."""
    before, after = (
        KnownData(database, Pin(product="", through=None, version=0, delivery=number, decision=0))
        for number in (report.delivery.number - 1, report.delivery.number)
    )
    return list(islice(revisions(before, after, report.changes), most))
