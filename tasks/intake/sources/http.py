"""A source on the web."""

import time
from dataclasses import replace
from email.utils import parsedate_to_datetime
from urllib.parse import quote, unquote, urlsplit

import httpx

from models.connections import VARIABLE
from models.hashes import chained
from tasks.connections.secrets import revealed, revealed_address, without_secrets
from tasks.connections.web import require_success, web_client
from tasks.intake.sources.offers import Asking, Offer, Values, filled

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def offers(asking: Asking) -> list[Offer]:
    with web_client(asking.source, asking.home) as client:
        client.headers.update({name: revealed(value) for name, value in asking.source.headers.items()})
        client.follow_redirects = not asking.source.headers  # which would go with it to any other host
        return [offer for values in asking.requests() if (offer := _settled(client, asking, values))]


def _settled(client: httpx.Client, asking: Asking, values: Values) -> Offer | None:
    """A file that has only just changed must be the same a moment later."""
    offer = _download(client, asking, values)
    if offer is None or not offer.unfinished:
        return offer
    time.sleep(asking.settle_seconds)
    again = _download(client, asking, values)
    if again and again.content == offer.content:
        return replace(again, unfinished=False)
    return replace(offer, content=None)


def _download(client: httpx.Client, asking: Asking, values: Values) -> Offer | None:
    """None for a day that has no file."""
    address = filled(asking.source.address, values, lambda text: quote(text, safe="/"))
    key, name, place = asking.key_of(values), _file_name(asking, address), chained("", address)[:8]
    known_place, _, known = asking.stamps.get(key, "").partition(" ")
    header, _, value = known.partition(" ")
    condition = {_CONDITIONS[header]: value} if known_place == place else {}
    with client.stream("GET", revealed_address(address), headers=condition) as response:
        if response.status_code == 304 and condition:
            return Offer(key, name, asking.stamps[key])
        if response.status_code == 204 or (asking.source.daily and response.status_code in (404, 410)):
            return None
        require_success(response)
        content = asking.gathered(response.iter_bytes())
    stamp = next((f"{place} {one} {response.headers[one]}" for one in _CONDITIONS if one in response.headers), "")
    young = content is not None and _age(response) < asking.settle_seconds
    return Offer(key, name, stamp, content, unfinished=young, too_large=content is None)


def _file_name(asking: Asking, address: str) -> str:
    name = unquote(urlsplit(VARIABLE.sub("", address)).path.rpartition("/")[2])
    return name if name and without_secrets(name, asking.source) == name else asking.name


def _age(response: httpx.Response) -> float:
    """In seconds, by the server's own clock."""
    try:
        sent, changed = (parsedate_to_datetime(response.headers[name]) for name in ("Date", "Last-Modified"))
        return (sent - changed).total_seconds()
    except (KeyError, ValueError, TypeError):
        return float("inf")
