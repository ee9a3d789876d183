"""After a material error: who got a wrong version of the report, and who is still owed the corrected one."""

from dataclasses import dataclass
from datetime import date

from sqlmodel import Session

from closemark.publishing.composite_errors import published_cells
from models.distribution import Recipient
from models.publications import Publication, snapshot_of
from tasks.composites.distribution import DistributionEntry, distribution_log
from tasks.composites.grades import GradedError


@dataclass(frozen=True)
class OwedReport:
    """A corrected report that one recipient is, or was, owed."""

    error: GradedError
    recipient: Recipient
    wrong_version: int
    """The number of the last wrong version that the recipient got."""
    met_by: DistributionEntry | None
    """The log's entry for the corrected report; None while it is still owed."""
    tried: bool
    """Whether the corrected report has been mailed, even if in vain."""

    @property
    def state(self) -> str:
        return self.met_by.state if self.met_by else "owed"


def owed_reports(session: Session, error: GradedError, today: date) -> list[OwedReport]:
    """The reports owed to all who got a wrong version, and were current when the error was graded or are today."""
    if error.grade != "material":
        return []
    product, corrected_in = error.incident.product, error.incident.publication or 0
    log = distribution_log(session, product)
    earlier = {entry.handover.publication for entry in log if entry.handover.publication < corrected_in}
    wrong = {number for number in earlier if _is_wrong(session, session.get_one(Publication, (product, number)), error)}
    last_wrong = {e.recipient.id: e for e in log if e.handover.publication in wrong}
    found = []
    for got in last_wrong.values():
        if "current" in (got.recipient.standing_on(error.graded_on), got.recipient.standing_on(today)):
            right = [e for e in log if e.recipient is got.recipient and e.handover.publication >= corrected_in]
            met_by = next((entry for entry in right if entry.state != "failing"), None)
            found.append(OwedReport(error, got.recipient, got.handover.publication, met_by, bool(right)))
    return found


def _is_wrong(session: Session, version: Publication, error: GradedError) -> bool:
    """Whether a version shows the error. It does not if it ends earlier, or already had the corrected figures."""
    found, first_year = error.found, min(year.year for year in error.years if year.grade == "material")
    if version.last_day < max(found.first, date(first_year, 1, 1)):
        return False
    shown: dict[tuple[str, str], str] = {}
    for name in ("annual", "monthly"):
        shown |= published_cells(snapshot_of(session, version.product, name, version.number))
    return not found.changes or any(shown.get((c.date, c.column), c.new) != c.new for c in found.changes)
