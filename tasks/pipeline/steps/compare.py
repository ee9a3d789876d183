"""compare: the draft against what stands published."""

from functools import partial

from closemark.publishing.compare import Compared, compare_draft
from models.database import now
from models.links import store_link
from models.runs import Run, read_findings
from models.workspace import Workspace
from tasks.composites.consequences import follow_up
from tasks.governance.restatements import let_stand
from tasks.pipeline.drafts import read_draft, result_at
from tasks.pipeline.inputs import StoredInputs
from tasks.runs.transaction import Finish, RunTransaction


def compare(workspace: Workspace, run: Run) -> Finish:
    database, pin = workspace.database, run.pinned
    draft, result = read_draft(database, run.number), partial(result_at, database, pin)
    compared = compare_draft(
        StoredInputs.of(database, run), pin, draft, read_findings(run.findings), result, now().date()
    )
    return partial(_store, compared, compared.draft.packed())


def _store(compared: Compared, packed: bytes, transaction: RunTransaction) -> str:
    found = compared.error
    if standing := compared.standing:
        summary = let_stand(transaction, standing.pin, found)
        if standing.link:
            store_link(transaction.session, standing.link)
        return summary
    if compared.pause:
        if found and compared.awaits_decision:
            transaction.run.comparison = found.model_dump(mode="json")
        return transaction.pause(compared.pause)
    if not compared.draft.kind:  # a composite's raised grade has its consequences also where no report changes
        follow_up(transaction)
    if found:
        summary = f"restates {found.summary}: {found.why}"
    else:
        summary = (
            "the published history is unchanged: 0bp" if transaction.claimed.previous else "nothing is published yet"
        )
    return transaction.next_step(summary, packed, comparison=compared.draft.comparison)
