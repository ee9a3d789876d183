"""check: wait or hold on what the new and revised inputs show."""

from functools import partial

from closemark.publishing.check import check_inputs
from models.database import now
from models.runs import Run
from models.workspace import Workspace
from tasks.pipeline.assessments import store_assessment
from tasks.pipeline.inputs import StoredInputs
from tasks.runs.transaction import Finish


def check(workspace: Workspace, run: Run) -> Finish:
    assessment = check_inputs(StoredInputs.of(workspace.database, run), run.pinned, run.due, now())
    return partial(store_assessment, assessment, "nothing in the inputs stops the run", None)
