"""Every failure as a clear message: JSON for programs, a page for people."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from closemark.errors import ClosemarkError
from desk.web.access import entrance, recognise
from desk.web.guard import SECURITY_HEADERS
from desk.web.rendering import go_to, page
from tasks.scoped.refusals import DatabaseUnreachable, NotAllowed, NotFound, Outdated, Refused, TooManyAttempts

log = logging.getLogger(__name__)
_FOR_PROGRAMS = ("/api/v1", "/healthz", "/metrics")
_IN_OUR_WORDS = {
    "Not Found": "Nothing has this address. Check its spelling.",
    "Method Not Allowed": "This address does not take that method.",
}
STATUS_OF_REFUSAL = {NotAllowed: 403, NotFound: 404, Outdated: 409, TooManyAttempts: 429}
_HEADINGS = {
    403: "Not allowed",
    404: "Not found",
    409: "Look again",
    413: "Too large",
    500: "A fault",
    503: "No database",
}


def _failure(request: Request, status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    path, message = request.scope["path"], message.encode(errors="replace").decode()
    if path.startswith(_FOR_PROGRAMS):
        return JSONResponse({"error": message}, status, headers)
    if status == HTTPStatus.UNAUTHORIZED:
        here = quote(path) + (f"?{query}" if (query := request.scope["query_string"].decode("latin-1")) else "")
        return go_to("/login", next=here) if request.method == "GET" and here != "/" else go_to("/login")
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED) and not hasattr(request.state, "caller"):
        recognise(request)
    response = page(request, "error", status, heading=_HEADINGS.get(status, "That did not work"), message=message)
    response.headers.update(headers or {})
    return response


def answer_failures(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        return _failure(request, error.status_code, _IN_OUR_WORDS.get(error.detail, error.detail), error.headers)

    @app.exception_handler(Refused)
    def refused_by_a_view(request: Request, error: Refused) -> Response:
        return _failure(request, STATUS_OF_REFUSAL[type(error)], str(error))

    @app.exception_handler(ClosemarkError)
    def bad_input(request: Request, error: ClosemarkError) -> Response:
        return _failure(request, 400, str(error))

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        faults = (f"{'.'.join(map(str, one['loc'][1:] or one['loc']))}: {one['msg']}." for one in error.errors())
        return _failure(request, 400, "\n".join(faults))

    @app.exception_handler(ClientDisconnect)
    def broken_off(request: Request, error: ClientDisconnect) -> Response:
        return _failure(request, 400, "The request broke off. Send it again.")

    @app.exception_handler(DatabaseUnreachable)
    def database_away(request: Request, error: DatabaseUnreachable) -> Response:
        log.error(entrance(request).database_trouble(error))
        return _failure(request, 503, "The database cannot be reached. Try again shortly.", {"Retry-After": "10"})

    @app.exception_handler(Exception)
    def fault(request: Request, error: Exception) -> Response:
        """The server logs the traceback. This answer passes no middleware, so it brings its own headers."""
        return _failure(request, 500, "Closemark met a fault of its own. The desk's log has it.", SECURITY_HEADERS)
