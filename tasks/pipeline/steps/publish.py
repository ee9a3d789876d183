"""publish: once, append-only, as a compare-and-set on the previous publication."""

from sqlalchemy import bindparam, update
from sqlalchemy.orm.attributes import set_committed_value
from sqlmodel import col

from closemark.publishing.comparison import Comparison
from closemark.publishing.drafts import Draft
from closemark.publishing.pauses import pause_for
from closemark.publishing.software import software_versions
from models.database import now
from models.pins import inputs_hash
from models.products import Product
from models.publications import Publication, PublishedFile, PublishedTable
from models.rows import add_rows, find_row, untracked
from models.runs import Run, read_findings
from models.workspace import Workspace
from tasks.composites.consequences import follow_up
from tasks.governance.restatements import record_restatement
from tasks.outbound.outbox import post_files
from tasks.pipeline.announcing import announce
from tasks.pipeline.drafts import read_draft
from tasks.pipeline.inputs import StoredInputs
from tasks.runs.requests import Request, request_run, restart
from tasks.runs.transaction import Finish, RunTransaction

_ADVANCE = update(Product).where(col(Product.id) == bindparam("own"), col(Product.publication) == bindparam("previous"))


def publish(workspace: Workspace, run: Run) -> Finish:
    draft = read_draft(workspace.database, run.number)
    # A finding that still stops anything is about a later day, which was asked for and cannot go out yet.
    pause = pause_for(StoredInputs.of(workspace.database, run), run.pinned, read_findings(run.findings))

    def finish(transaction: RunTransaction) -> str:
        locked = transaction.run
        if not draft.kind:
            if pause:
                return transaction.pause(pause)
            return transaction.end("unchanged", f"{draft.last_figure} on {draft.last_day} stands")
        if not advance_head(transaction, run.previous, draft):
            restart(transaction.session, workspace, locked)
            return "another publication came first; the run starts again"
        publication = _append(transaction, draft)
        locked.publication, locked.findings, late_at = publication.number, publication.warnings, locked.late_at
        post_files(transaction.session, workspace, publication)
        announce(transaction, publication, draft)
        summary = f"{draft.last_figure} on {draft.last_day}"
        if draft.comparison:
            found = Comparison.model_validate(draft.comparison)
            record_restatement(transaction, publication, found)
            summary += f"; restated {found.summary}"
        follow_up(transaction)
        ended = transaction.end("published", summary, publication.kind)
        if pause:
            rest = Request(run.cause, run.through, run.to_the_end, run.due, late_at=late_at)
            request_run(transaction.session, workspace, transaction.product, rest)
        return ended

    return finish


def advance_head(transaction: RunTransaction, previous: int, draft: Draft) -> bool:
    """The compare-and-set: it succeeds only while the publication that the run was compared with is the latest."""
    columns = {"last_day": draft.last_day, "last_figure": draft.last_figure, "last_change": draft.last_change}
    columns |= {"publication": previous + 1, "next_indicative_at": now() if draft.indicative else None}
    given = {"own": transaction.product.id, "previous": previous, **columns}
    if transaction.session.connection().execute(_ADVANCE, given).rowcount != 1:
        return False
    for name, value in columns.items():
        set_committed_value(transaction.product, name, value)
    return True


def _append(transaction: RunTransaction, draft: Draft) -> Publication:
    session, run = transaction.session, transaction.run
    connection, number = session.connection(), transaction.product.publication
    previous = find_row(connection, Publication, run.product, number - 1)
    publication = untracked(
        Publication,
        product=run.product,
        number=number,
        run=run.number,
        kind=draft.kind,
        published_at=max(now(), previous.published_at) if previous else now(),  # hosts' clocks may differ
        last_day=draft.last_day,
        final_through=draft.final_through,
        complete_through=draft.complete_through,
        pin=run.pin or {},
        shape=draft.shape,
        software=software_versions(),
        comparison=draft.comparison and {**draft.comparison, "changes": []},  # the incident has those
        warnings=[finding for finding in run.findings if finding["outcome"] == "warn"],
        inputs_hash=inputs_hash(session, run.pinned),
        previous_hash=previous.hash if previous else "",
    )
    tables = [PublishedTable.of(publication, name, delta) for name, delta in draft.deltas.items()]
    files = [PublishedFile.of(publication, day, *file) for day, own in draft.files.items() for file in own.items()]
    publication.hash = publication.hash_with(tables, files)
    for rows in ([publication], tables, files):
        add_rows(connection, rows)
    return publication
