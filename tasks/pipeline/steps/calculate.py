"""calculate: the figures, the checks that need them, and the draft of the publication."""

from functools import partial

from closemark.errors import CalculationError
from closemark.publishing.calculate import calculate_figures
from closemark.publishing.drafts import draft_of
from closemark.publishing.pauses import findings_summary
from models.database import now
from models.runs import Run
from models.workspace import Workspace
from tasks.pipeline.assessments import store_assessment
from tasks.pipeline.drafts import keep_result
from tasks.pipeline.inputs import StoredInputs
from tasks.runs.transaction import Finish, RunTransaction


def calculate(workspace: Workspace, run: Run) -> Finish:
    inputs = StoredInputs.of(workspace.database, run)
    assessment = calculate_figures(inputs, run.pinned, run.due, now())
    summary, packed = findings_summary(assessment.findings) if assessment.findings else "no findings", None
    if assessment.result and not assessment.pause:
        try:
            draft = draft_of(keep_result(workspace.database, assessment.pin, assessment.result), inputs.head)
        except CalculationError as error:  # the findings may show why a level is no number
            return partial(RunTransaction.fail, reason=str(error), findings=assessment.findings)
        summary, packed = f"{draft.span}; {draft.last_figure} on {draft.last_day}; {summary}", draft.packed()
    return partial(store_assessment, assessment, summary, packed)
