"""calculate: the draft, with the new figures and the files of their days."""

from models.runs import Run
from models.workspace import Workspace
from tasks.runs.drafts import Draft, draft_of, find_draft
from tasks.runs.pinned import head_of, result_at
from tasks.runs.transaction import Finish, NextStep


def calculate(workspace: Workspace, run: Run) -> Finish:
    """A trial that passed `check` whole is the draft: the very figures that were checked go out.

    Where only the earlier days can go out, the history through those is calculated here.
    """
    database = workspace.database
    trial = find_draft(database, run.number)
    if trial and trial.pin == run.pinned:
        return NextStep(_summary(trial))
    draft = draft_of(result_at(database, run.pinned), run.pinned, head_of(database, run))
    return NextStep(_summary(draft), draft=draft.packed())


def _summary(draft: Draft) -> str:
    return f"{draft.span}; {draft.last_figure} on {draft.last_day}"
