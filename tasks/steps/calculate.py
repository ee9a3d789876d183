"""calculate: the whole history, and the files of its new days."""

from models.runs import Run
from models.workspace import Workspace
from tasks.drafts import draft_of, find_draft
from tasks.outcomes import Finish, HandOn
from tasks.pinned import head_of, result_at


def calculate(workspace: Workspace, run: Run) -> Finish:
    """Where the trial of `check` passed whole, it is the draft: what goes out is then the very figures that it saw."""
    database = workspace.database
    trial = find_draft(database, run.number)
    if trial and not trial.span:
        trial = None
    draft = trial or draft_of(result_at(database, run.pinned), head_of(database, run))
    return HandOn(f"{draft.span}; {draft.last_figure} on {draft.last_day}", draft=None if trial else draft.packed())
