"""Secrets come from the environment when they are needed, and are taken out of all that is logged or stored."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote, quote_plus, unquote

from pydantic import BaseModel, SecretStr
from sqlalchemy.exc import DBAPIError

from models.connections import VARIABLE
from tasks.connections.failures import RefusedError, TransferError

_IN_AN_ADDRESS = re.compile(r"://[^/:@]*:([^/]+)@|[?&][^=&]*=([^&{}]{8,})(?=&|$)|/([\w-]{20,})(?=[/?]|$)")
"""A password, a long value in the query, or a long token in the path."""


def revealed(setting: SecretStr | str | None) -> str:
    """A setting's text, with each ${NAME} replaced by that environment variable."""
    text = setting.get_secret_value() if isinstance(setting, SecretStr) else setting or ""
    return VARIABLE.sub(lambda found: _variable(found[1]), text)


def revealed_address(address: str) -> str:
    """Like `revealed`, but a variable within a URL is escaped, so that a password may hold any character."""
    if VARIABLE.fullmatch(address):
        return revealed(address)
    return VARIABLE.sub(lambda found: quote(_variable(found[1]), safe=""), address)


def _variable(name: str) -> str:
    if not (value := os.environ.get(name, "").strip("\r\n")):
        raise RefusedError(f"the environment variable {name} is not set. Set it, and start the service again")
    return value


def _secrets_of(settings: BaseModel) -> Iterator[str]:
    for name, setting in settings:
        for one in setting.values() if name == "headers" else [setting]:
            if isinstance(one, SecretStr | str):
                text = one.get_secret_value() if isinstance(one, SecretStr) else one
                values = [os.environ.get(variable, "").strip("\r\n") for variable in VARIABLE.findall(text)]
                yield from values
                if isinstance(one, SecretStr):
                    yield text
                    for address in (text, *values):
                        yield from (unquote(part) for found in _IN_AN_ADDRESS.findall(address) for part in found)


def without_secrets(text: str, settings: BaseModel) -> str:
    forms = {form for one in _secrets_of(settings) for form in (one, quote(one, safe=""), quote_plus(one)) if form}
    for form in sorted(forms, key=len, reverse=True):
        text = re.sub(re.escape(form), "***", text, flags=re.IGNORECASE)
    return text


@contextmanager
def redacting_errors(settings: BaseModel) -> Iterator[None]:
    """Turn any error into a one-line `TransferError` without secrets, and without its cause, which may hold some."""
    try:
        yield
    except Exception as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        line = without_secrets(str(cause), settings).strip().split("\n")[0][:300].rstrip(".") or type(cause).__name__
        printable = "".join(sign if sign.isprintable() else "?" for sign in line)
        raise (RefusedError if isinstance(error, RefusedError) else TransferError)(printable) from None
