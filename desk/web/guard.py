"""What holds for every request: security headers, and a bound on the body while it streams in."""

from fastapi import HTTPException, Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MEGABYTE = 2**20
SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LIMIT = "closemark.body_limit"


def allow_body(request: Request, megabytes: int, refusal: str) -> None:
    """Raise the bound on this request's body, once it is known who sends it."""
    request.scope[_LIMIT].update(size=megabytes * MEGABYTE, refusal=refusal)


class Guard:
    """Middleware that adds the headers and bounds the body.

    Starlette's own body limit answers in plain text, and cannot depend on the caller.
    """

    def __init__(self, app: ASGIApp, https: bool) -> None:
        self.app = app
        self.headers = SECURITY_HEADERS | ({"Strict-Transport-Security": "max-age=31536000"} if https else {})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        scope[_LIMIT] = {"size": MEGABYTE, "refusal": "The request is larger than 1 MB."}
        announced, received = _announced_size(scope), 0

        async def bounded_receive() -> Message:
            nonlocal received
            limit = scope[_LIMIT]
            if announced <= limit["size"]:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit["size"]:
                    return message
            raise HTTPException(413, limit["refusal"])

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self.headers.items():
                    headers.setdefault(name, value)
            await send(message)

        return await self.app(scope, bounded_receive, send_with_headers)


def _announced_size(scope: Scope) -> float:
    length = Headers(scope=scope).get("content-length", "")
    return float(length) if length.isdecimal() else 0


def refuse_nul(*texts: str) -> None:
    """Refuse text with a NUL character, which PostgreSQL can neither store nor look for."""
    if any("\0" in text for text in texts):
        raise HTTPException(400, "The request holds a NUL character. Take it out.")


async def clean_address(request: Request) -> None:
    refuse_nul(request.scope["path"], *(text for _, text in request.query_params.multi_items()))
