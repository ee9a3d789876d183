"""The application: every route, behind the guards that hold for all."""

from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI
from fastapi.staticfiles import StaticFiles

import closemark
from desk.web import health
from desk.web.access import IDENTIFIED
from desk.web.api import deliveries as delivered
from desk.web.api import files, operations, shapes
from desk.web.api import products as published
from desk.web.errors import answer_failures
from desk.web.guard import Guard, clean_address
from desk.web.pages import decisions, deliveries, products, records, reference, runs, signing_in, today
from models.workspace import Workspace
from tasks.scoped.entrance import Entrance

_FAILURES: dict[int | str, dict[str, Any]] = {"4XX": {"model": shapes.Failure, "description": "Refused"}}


def create_app(workspace: Workspace) -> FastAPI:
    app = FastAPI(
        title="Closemark",
        version=closemark.__version__,
        openapi_url=None,  # FastAPI's own routes for it would be open to all, and load a CDN
        redirect_slashes=False,
        dependencies=[Depends(clean_address)],
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.entrance = Entrance(workspace)  # never the workspace itself, which a route could read unscoped
    app.add_middleware(Guard, https=workspace.settings.web_behind_https)
    answer_failures(app)
    for section in (today, products, runs, decisions, deliveries, records, reference, signing_in):
        app.include_router(section.router, dependencies=[IDENTIFIED], include_in_schema=False)
    for part in (published, files, operations, delivered):
        app.include_router(part.router, prefix="/api/v1", dependencies=[IDENTIFIED], responses=_FAILURES)
    app.include_router(signing_in.open_router, include_in_schema=False)
    app.include_router(health.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    return app
