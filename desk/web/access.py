"""Who is asking, whether their role is enough, and whether a write really comes from the desk's own page."""

import hmac
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy.exc import OperationalError

from desk.web.guard import refuse_nul
from models.access import Caller
from models.workspace import Workspace
from tasks.access.callers import caller_of_session, caller_of_token
from tasks.access.users import digest

CSRF_FIELD = "csrf"
_BEARER = HTTPBearer(auto_error=False, description="A token from `closemark token add`.")


async def _workspace(request: Request) -> Workspace:
    return request.app.state.workspace


Home = Annotated[Workspace, Depends(_workspace)]


def _cookie_name(request: Request, purpose: str) -> str:
    """Browsers share cookies between ports, and two desks on one host must not sign each other out."""
    return f"closemark_{purpose}_{request.scope['server'][1]}"


def cookie(request: Request, purpose: str) -> str:
    return request.cookies.get(_cookie_name(request, purpose), "")


def set_cookie(request: Request, response: Response, purpose: str, value: str, seconds: int | None = None) -> None:
    secure = request.app.state.workspace.settings.web_behind_https
    response.set_cookie(_cookie_name(request, purpose), value, seconds, secure=secure, httponly=True, samesite="lax")


def csrf_token(secret: str) -> str:
    """Only a page that was made for the holder of a cookie can know it."""
    return digest(f"csrf {secret}")


async def require_own_page(request: Request, secret: str) -> None:
    if request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none") and secret:
        given = request.headers.get("x-csrf-token") or (await request.form()).get(CSRF_FIELD)
        if isinstance(given, str) and hmac.compare_digest(given.encode(errors="replace"), csrf_token(secret).encode()):
            return
    raise HTTPException(403, "This form is out of date, or was not sent from the desk. Load its page again.")


def _identify(
    request: Request, workspace: Home, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> Caller:
    with workspace.database.reading() as session:
        if bearer:
            caller = caller_of_token(session, bearer.credentials)
        else:
            request.state.session = cookie(request, "session")
            caller = caller_of_session(session, request.state.session)
    if caller is None:
        fault = "This token is unknown, revoked or expired." if bearer else "Sign in, or send a token."
        advice = 'A token from `closemark token add` goes in the header "Authorization: Bearer TOKEN".'
        raise HTTPException(401, f"{fault} {advice}", {"WWW-Authenticate": "Bearer"})
    request.state.caller = caller
    return caller


def recognise(request: Request) -> None:
    """For an address that no route has, so that its error page does not look as if the user were signed out."""
    with suppress(HTTPException, OperationalError):
        _identify(request, request.app.state.workspace, None)


def require_role(caller: Caller, role: str) -> None:
    if not caller.acts_as(role):
        raise HTTPException(403, f"This needs the role {role}, and you have the role {caller.role}.")


def needs(role: str, prepare: Callable[[Request], None] = lambda request: None) -> Callable[..., Awaitable[Caller]]:
    """A dependency. `prepare` is called once the role is known to be enough, and before any body is read."""

    async def admit(request: Request, caller: Annotated[Caller, Depends(_identify)]) -> Caller:
        require_role(caller, role)
        prepare(request)
        if request.method != "GET" and hasattr(request.state, "session"):
            await require_own_page(request, request.state.session)
        return caller

    return admit


Viewer = Annotated[Caller, Depends(needs("viewer"))]
Operator = Annotated[Caller, Depends(needs("operator"))]
Approver = Annotated[Caller, Depends(needs("approver"))]
IDENTIFIED = Depends(_identify)
"""On every router but the login's and health's, so that a route which names no role is still closed to strangers."""


async def _fields(request: Request) -> dict[str, str]:
    fields = {name: value for name, value in (await request.form()).items() if isinstance(value, str)}
    refuse_nul(*fields.values())
    return {name: value for name, value in fields.items() if name != CSRF_FIELD}


Fields = Annotated[dict[str, str], Depends(_fields)]
"""A form's text. Name it after the role, so that nothing is read from somebody who lacks that."""
