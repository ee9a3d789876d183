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
from tasks.intake.sources.offers import Offer, SourceRequest, Values, filled

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def offers(request: SourceRequest) -> list[Offer]:
    with web_client(request.source, request.home) as client:
        client.headers.update({name: revealed(value) for name, value in request.source.headers.items()})
        client.follow_redirects = not request.source.headers  # a redirect could take the headers to another host
        return [offer for values in request.requests() if (offer := _settled(client, request, values))]


def _settled(client: httpx.Client, request: SourceRequest, values: Values) -> Offer | None:
    """Download a file. One that has only just changed counts as finished if it is the same a moment later."""
    offer = _download(client, request, values)
    if offer is None or not offer.unfinished:
        return offer
    time.sleep(request.settle_seconds)
    again = _download(client, request, values)
    if again and again.content == offer.content:
        return replace(again, unfinished=False)
    return replace(offer, content=None)


def _download(client: httpx.Client, request: SourceRequest, values: Values) -> Offer | None:
    """Download a file unless it is unchanged. None for a day that has no file."""
    address = filled(request.source.address, values, lambda text: quote(text, safe="/"))
    key, name, place = request.key_of(values), _file_name(request, address), chained("", address)[:8]
    known_place, _, known = request.stamps.get(key, "").partition(" ")
    header, _, value = known.partition(" ")
    condition = {_CONDITIONS[header]: value} if known_place == place else {}
    with client.stream("GET", revealed_address(address), headers=condition) as response:
        if response.status_code == 304 and condition:
            return Offer(key, name, request.stamps[key])
        if response.status_code == 204 or (request.source.daily and response.status_code in (404, 410)):
            return None
        require_success(response)
        content = request.gathered(response.iter_bytes())
    stamp = next((f"{place} {one} {response.headers[one]}" for one in _CONDITIONS if one in response.headers), "")
    young = content is not None and _age(response) < request.settle_seconds
    return Offer(key, name, stamp, content, unfinished=young, too_large=content is None)


def _file_name(request: SourceRequest, address: str) -> str:
    name = unquote(urlsplit(VARIABLE.sub("", address)).path.rpartition("/")[2])
    return name if name and without_secrets(name, request.source) == name else request.name


def _age(response: httpx.Response) -> float:
    """Seconds since the file was last modified, by the server's own clock."""
    try:
        sent, changed = (parsedate_to_datetime(response.headers[name]) for name in ("Date", "Last-Modified"))
        return (sent - changed).total_seconds()
    except (KeyError, ValueError, TypeError):
        return float("inf")
