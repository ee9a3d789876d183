"""The application: every route, behind the guards that hold for all."""

from fastapi import FastAPI

from desk.web import health
from desk.web.guard import Guard
from models.workspace import Workspace


def create_app(workspace: Workspace) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.workspace = workspace
    app.add_middleware(Guard, https=workspace.settings.web_behind_https)
    app.include_router(health.router)
    return app
