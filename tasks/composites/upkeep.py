"""What falls due for composites as time passes: alerts about prospects, and the end of error notes."""

import shlex
from collections.abc import Iterator
from datetime import date
from functools import partial

from sqlmodel import Session, col, select

from models.incidents import Incident
from models.products import IS_ACTIVE, Product, product_named
from models.runs import Run
from models.workspace import Workspace
from tasks.composites.distribution import without_a_report
from tasks.composites.grades import errors_of
from tasks.outbound.notices import News
from tasks.runs.requests import Request, request_run


def prospect_alerts(session: Session, today: date) -> Iterator[News]:
    for prospect, product in without_a_report(session, today):
        command = shlex.join(["closemark", "gips", "send", product, prospect.name])
        text = (
            f"{prospect.name} asked about {product} on {prospect.since}, and has had no report. Send it with\n"
            f"  {command}\nor record one that went by other means with `closemark gips handed`."
        )
        key = f"prospect {prospect.id} {product} {prospect.since}"
        subject = f"A prospect has had no report of {product}"
        yield News(key, "reminder", product, subject, text, {"recipient": prospect.name}, roles=("compliance",))


def retire_notes(workspace: Workspace, today: date) -> None:
    """Run each composite whose report carries a note that has had its 12 months, also one with no new month."""
    with workspace.database.reading() as session:
        noted = select(Incident.product).where(Incident.grade != "", Incident.grade != "immaterial").distinct()
        noted = noted.where(col(Incident.product).in_(select(Product.id).where(IS_ACTIVE)))
        names = [name for name in session.exec(noted).all() if _has_an_outdated_note(session, name, today)]
    for name in names:
        workspace.database.transact(partial(_request, workspace, name))


def _has_an_outdated_note(session: Session, name: str, today: date) -> bool:
    """Whether a note has expired since the last run began, and no open run is about to write the report anew."""
    run = session.get_one(Run, product_named(session, name).last_run)
    ends = (error.noted_until for error in errors_of(session, name))
    return not run.open_for and any(end and run.created_at.date() <= end < today for end in ends)


def _request(workspace: Workspace, name: str, session: Session) -> None:
    request_run(session, workspace, product_named(session, name, lock=True), Request("the end of an error note"))
