"""Signing in and out, and changing one's password."""

import math
import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from closemark.errors import ClosemarkError
from desk.web.access import Fields, Home, Viewer, cookie, csrf_token, require_own_page, set_cookie
from desk.web.rendering import go_to, page
from desk.web.throttle import browser_mark, tallies_for
from models.access import User
from models.workspace import Workspace
from tasks.access.callers import close_session, open_session, password_fits
from tasks.access.users import SHORTEST_PASSWORD, first_password_file, set_password

open_router, router = APIRouter(), APIRouter()
_OWN_PATH = re.compile(r"/(?!/)[\w./?&=%+~:*-]*", re.ASCII)
_YEAR = 365 * 86_400


def _login_page(request: Request, workspace: Workspace, status: int, target: str, name: str, error: str) -> Response:
    secret = cookie(request, "login") or secrets.token_urlsafe(32)
    hints = {"first": first_password_file(workspace).exists(), "changed": "changed" in request.query_params}
    response = page(request, "login", status, csrf=csrf_token(secret), next=target, name=name, error=error, **hints)
    if not cookie(request, "login"):
        set_cookie(request, response, "login", secret)
    return response


@open_router.get("/login")
def login_form(request: Request, workspace: Home, target: Annotated[str, Query(alias="next")] = "/") -> Response:
    return _login_page(request, workspace, 200, target, "", "")


async def _from_the_login_page(request: Request) -> None:
    await require_own_page(request, cookie(request, "login"))


def _client(request: Request) -> str:
    return request.client.host if request.client else "an unknown address"


def _proven(request: Request, workspace: Workspace, name: str, password: str, refusal: str) -> User:
    with workspace.database.reading() as session:
        user = session.get(User, name)
    tallies = tallies_for(name, _client(request), user, cookie(request, "browser"))
    if wait := request.app.state.throttle.admit(tallies):
        raise HTTPException(429, f"Too many attempts have failed. Try again in {math.ceil(wait)} s.")
    if not password_fits(user, password) or user is None:
        raise HTTPException(403, refusal)
    request.app.state.throttle.forgive(tallies)
    return user


@open_router.post("/login", dependencies=[Depends(_from_the_login_page)])
def sign_in(request: Request, workspace: Home, fields: Fields) -> Response:
    name, target = fields.get("name", "").strip().lower()[:65], fields.get("next", "/")
    try:
        user = _proven(request, workspace, name, fields.get("password", ""), "The name or the password is wrong.")
    except HTTPException as error:
        return _login_page(request, workspace, error.status_code, target, name, error.detail)
    secret = workspace.database.transact(lambda session: open_session(session, name, _client(request)))
    response = go_to(target if _OWN_PATH.fullmatch(target) else "/")
    set_cookie(request, response, "session", secret)
    set_cookie(request, response, "browser", browser_mark(user), _YEAR)
    return response


@router.post("/logout")
def sign_out(request: Request, caller: Viewer, workspace: Home) -> Response:
    workspace.database.transact(lambda session: close_session(session, cookie(request, "session")))
    response = go_to("/login")
    set_cookie(request, response, "session", "", 0)
    return response


@router.get("/account")
def account(request: Request, caller: Viewer) -> Response:
    return page(request, "account", shortest=SHORTEST_PASSWORD)


@router.post("/account")
def change_password(request: Request, caller: Viewer, workspace: Home, fields: Fields) -> Response:
    try:
        _proven(request, workspace, caller.name, fields.get("password", ""), "The present password is wrong.")
        if (new := fields.get("new", "")) != fields.get("again"):
            raise ClosemarkError("The two new passwords differ.")
        workspace.database.transact(lambda session: set_password(session, workspace, caller.name, new, caller.name))
    except ClosemarkError as error:
        return page(request, "account", 400, shortest=SHORTEST_PASSWORD, error=str(error))
    except HTTPException as error:
        return page(request, "account", error.status_code, shortest=SHORTEST_PASSWORD, error=error.detail)
    return go_to("/login", changed="password")
