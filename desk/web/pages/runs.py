"""A run: its five steps, with their times, findings and tasks."""

from fastapi import APIRouter, Request, Response

from closemark.publishing.comparison import Comparison
from desk.web.access import Home, Viewer
from desk.web.lookups import Number, numbered, require_open
from desk.web.rendering import page
from models.runs import STEPS, Run, steps_of

router = APIRouter()
EARLIER_STEPS = 50


@router.get("/runs/{number}")
def run_page(request: Request, caller: Viewer, workspace: Home, number: Number) -> Response:
    with workspace.database.reading() as session:
        run = numbered(session, Run, number)
        require_open(session, caller, run.product)
        done = steps_of(session, number)
    # A round can start at a later step, and then builds on the steps before it.
    reached = STEPS[: STEPS.index(run.step)]
    latest = {step.step: step for step in done if step.round == run.round or step.step in reached}
    shown = {step.id for step in latest.values()}
    return page(
        request,
        "run",
        run=run,
        steps={name: latest.get(name) for name in STEPS},
        earlier=[step for step in reversed(done) if step.id not in shown][:EARLIER_STEPS],
        comparison=Comparison.model_validate(run.comparison) if run.comparison else None,
        flower=(workspace.settings.flower_url or workspace.running().get("flower", "")).rstrip("/"),
    )
