"""Who is asking, whether their role is enough, and whether a write really comes from the desk's own page."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from desk.web.guard import refuse_nul
from models.access import ROLES
from tasks.scoped.caller_view import CallerView
from tasks.scoped.entrance import Entrance
from tasks.scoped.refusals import DatabaseUnreachable, require_role

CSRF_FIELD = "csrf"
_BEARER = HTTPBearer(auto_error=False, description="A token from `closemark token add`.")


def entrance(request: Request) -> Entrance:
    return request.app.state.entrance


def _cookie_name(request: Request, purpose: str) -> str:
    """The name holds the port, or two desks on one host would share their cookies and sign each other out."""
    return f"closemark_{purpose}_{request.scope['server'][1]}"


def cookie(request: Request, purpose: str) -> str:
    return request.cookies.get(_cookie_name(request, purpose), "")


def set_cookie(request: Request, response: Response, purpose: str, value: str, seconds: int | None = None) -> None:
    secure = entrance(request).behind_https
    response.set_cookie(_cookie_name(request, purpose), value, seconds, secure=secure, httponly=True, samesite="lax")


def csrf_token(secret: str) -> str:
    """The token that a form must send back. Only a page that was made for the cookie's holder can know it."""
    return hashlib.sha256(f"csrf {secret}".encode()).hexdigest()


async def require_own_page(request: Request, secret: str) -> None:
    if request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none") and secret:
        given = request.headers.get("x-csrf-token") or (await request.form()).get(CSRF_FIELD)
        if isinstance(given, str) and hmac.compare_digest(given.encode(errors="replace"), csrf_token(secret).encode()):
            return
    raise HTTPException(403, "This form is out of date, or was not sent from the desk. Load its page again.")


def _identify(request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]) -> CallerView:
    if bearer:
        view = entrance(request).view_for_token(bearer.credentials)
    else:
        request.state.session = cookie(request, "session")
        view = entrance(request).view_for_session(request.state.session)
    if view is None:
        fault = "This token is unknown, revoked or expired." if bearer else "Sign in, or send a token."
        advice = 'A token from `closemark token add` goes in the header "Authorization: Bearer TOKEN".'
        raise HTTPException(401, f"{fault} {advice}", {"WWW-Authenticate": "Bearer"})
    request.state.caller = view.caller
    return view


def recognise(request: Request) -> None:
    """Identify the user at an address that has no route, so that its error page does not show them as signed out."""
    with suppress(HTTPException, DatabaseUnreachable):
        _identify(request, None)


def needs(role: str, prepare: Callable[[Request], None] = lambda request: None) -> Callable[..., Awaitable[CallerView]]:
    """A dependency that gives the caller's view, and turns away a lower role before any body is read.

    `prepare` is called once the role is known to be enough.
    """

    async def admit(request: Request, view: Annotated[CallerView, Depends(_identify)]) -> CallerView:
        require_role(view.caller, role)
        prepare(request)
        if request.method != "GET" and hasattr(request.state, "session"):
            await require_own_page(request, request.state.session)
        return view

    return admit


AnyRole = Annotated[CallerView, Depends(needs(ROLES[0]))]
Operator = Annotated[CallerView, Depends(needs("operator"))]
Approver = Annotated[CallerView, Depends(needs("approver"))]
IDENTIFIED = Depends(_identify)
"""A dependency of every router but those for login and health: a route that names no role still needs a caller."""


async def _fields(request: Request) -> dict[str, str]:
    fields = {name: value for name, value in (await request.form()).items() if isinstance(value, str)}
    refuse_nul(*fields.values())
    return {name: value for name, value in fields.items() if name != CSRF_FIELD}


Fields = Annotated[dict[str, str], Depends(_fields)]
"""A form's text fields. Put this parameter after the role's, so that no body is read from a caller who lacks it."""
