"""Signing in and out, and changing one's password."""

import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from closemark.errors import ClosemarkError
from desk.web.access import AnyRole, Fields, cookie, csrf_token, entrance, require_own_page, set_cookie
from desk.web.errors import STATUS_OF_REFUSAL
from desk.web.rendering import go_to, page
from models.access import SHORTEST_PASSWORD
from tasks.scoped.entrance import PasswordAttempt
from tasks.scoped.refusals import Refused

open_router, router = APIRouter(), APIRouter()
_OWN_PATH = re.compile(r"/(?!/)[\w./?&=%+~:*-]*", re.ASCII)
_YEAR = 365 * 86_400


def _login_page(request: Request, status: int, target: str, name: str, error: str) -> Response:
    secret = cookie(request, "login") or secrets.token_urlsafe(32)
    hints = {"first": entrance(request).first_password_is_unchanged(), "changed": "changed" in request.query_params}
    response = page(request, "login", status, csrf=csrf_token(secret), next=target, name=name, error=error, **hints)
    if not cookie(request, "login"):
        set_cookie(request, response, "login", secret)
    return response


@open_router.get("/login")
def login_form(request: Request, target: Annotated[str, Query(alias="next")] = "/") -> Response:
    return _login_page(request, 200, target, "", "")


async def _from_the_login_page(request: Request) -> None:
    await require_own_page(request, cookie(request, "login"))


def _attempt(request: Request, name: str, password: str) -> PasswordAttempt:
    client = request.client.host if request.client else "an unknown address"
    return PasswordAttempt(name, password, client, cookie(request, "browser"))


@open_router.post("/login", dependencies=[Depends(_from_the_login_page)])
def sign_in(request: Request, fields: Fields) -> Response:
    name, target = fields.get("name", "").strip().lower()[:65], fields.get("next", "/")
    try:
        secret, mark = entrance(request).sign_in(_attempt(request, name, fields.get("password", "")))
    except Refused as error:
        return _login_page(request, STATUS_OF_REFUSAL[type(error)], target, name, str(error))
    response = go_to(target if _OWN_PATH.fullmatch(target) else "/")
    set_cookie(request, response, "session", secret)
    set_cookie(request, response, "browser", mark, _YEAR)
    return response


@router.post("/logout")
def sign_out(request: Request, view: AnyRole) -> Response:
    entrance(request).sign_out(cookie(request, "session"))
    response = go_to("/login")
    set_cookie(request, response, "session", "", 0)
    return response


@router.get("/account")
def account(request: Request, view: AnyRole) -> Response:
    return page(request, "account", shortest=SHORTEST_PASSWORD)


@router.post("/account")
def change_password(request: Request, view: AnyRole, fields: Fields) -> Response:
    attempt = _attempt(request, view.caller.name, fields.get("password", ""))
    try:
        entrance(request).change_password(attempt, fields.get("new", ""), fields.get("again"))
    except (ClosemarkError, Refused) as error:
        status = STATUS_OF_REFUSAL[type(error)] if isinstance(error, Refused) else 400
        return page(request, "account", status, shortest=SHORTEST_PASSWORD, error=str(error))
    return go_to("/login", changed="password")
