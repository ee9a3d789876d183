"""The HTTP client of sources and webhooks."""

import logging
import ssl
from http.client import responses
from pathlib import Path

import httpx

from models.connections import ServerSettings
from tasks.connections.failures import RefusedError, TransferError
from tasks.connections.secrets import revealed

for _name in ("httpx", "httpcore"):
    logging.getLogger(_name).setLevel(logging.WARNING)  # below that, they log each address with its keys


def web_client(settings: ServerSettings, home: Path) -> httpx.Client:
    return httpx.Client(
        timeout=settings.timeout_seconds,
        auth=(revealed(settings.user), revealed(settings.password)) if settings.user else None,
        verify=ssl.create_default_context(cafile=home / settings.ca_file) if settings.ca_file else True,
        headers={"User-Agent": "Closemark"},
    )


def require_success(response: httpx.Response) -> None:
    if not response.is_success:
        status = response.status_code
        passing = status >= 500 or status in (408, 429)
        advice = ". Set url to the address that it points to" if response.is_redirect else ""
        message = f"the server answered {status} {responses.get(status, '')}".strip() + advice
        raise (TransferError if passing else RefusedError)(message)
