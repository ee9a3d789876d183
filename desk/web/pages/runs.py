"""A run: its five steps, with their times, findings and tasks."""

from fastapi import APIRouter, Request, Response

from desk.web.access import AnyRole
from desk.web.lookups import Number
from desk.web.rendering import page
from models.runs import STEPS
from tasks.scoped.decisions_view import restatement_of

router = APIRouter()
EARLIER_STEPS = 50


@router.get("/runs/{number}")
def run_page(request: Request, view: AnyRole, number: Number) -> Response:
    run, done = view.run(number)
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
        comparison=restatement_of(run),
        flower=view.flower_url(),
    )
