"""One fetch of one source: ask it, and store what is new, all in one transaction."""

import hashlib
import time
from dataclasses import dataclass, field
from datetime import date
from importlib import import_module

from sqlmodel import select

from closemark.errors import ClosemarkError
from models.deliveries import Arrival, Receipt
from models.hashes import chained
from models.source_settings import Source
from models.sources import SourceFile, SourceState
from models.workspace import Workspace
from tasks.connections.failures import RefusedError, TransferError
from tasks.connections.secrets import redacting_errors, without_secrets
from tasks.intake.sources.offers import Offer, SourceRequest
from tasks.intake.sources.pairs import arrivals_of
from tasks.intake.sources.reverted import without_reverted
from tasks.intake.sources.storing import load_once, record_refusal, with_settings_named

_MODULES = {"http": "http", "sql": "sql", "folder": "folders", "sftp": "folders", "s3": "folders"}
"""The module for each protocol. It is imported when needed, since the clients are slow to load."""
_LONGEST_PAGE = 2**20


@dataclass
class Fetched:
    """The outcome of one fetch."""

    receipts: list[Receipt] = field(default_factory=list)
    offered: int = 0
    """How many files the source has, new or not."""
    refused: list[str] = field(default_factory=list)
    """The names of the files that are bad."""
    unfinished: list[str] = field(default_factory=list)
    """The names of the files that are still being written."""
    error: str = ""
    """Why the source could not be reached; empty if it was."""

    @property
    def trouble(self) -> str:
        if self.error:
            return f"is down: {self.error}"
        if self.refused:
            return f"has a file that was refused: {self.refused[-1]}"
        return f"has a file that is still being written: {self.unfinished[-1]}" if self.unfinished else ""


def fetch_source(workspace: Workspace, own: SourceState, first: date, last: date, retries: int) -> Fetched:
    """Fetch a source under the claim `own`. An outage halfway stores nothing, so no prices come without actions."""
    name, source = own.name, workspace.settings.sources[own.name]
    options = chained("", [source.reading.model_dump(mode="json"), source.pairs_as_prices, source.max_megabytes])
    with workspace.database.reading() as session:
        same = select(SourceFile).where(SourceFile.source == name, SourceFile.options == options)
        known = {file.key: file for file in session.exec(same)}
    stamps = {key: file.stamp for key, file in known.items()}
    request = SourceRequest(name, source, workspace.home, first, last, stamps, workspace.settings.settle_seconds)
    try:
        offers = _ask(request, retries)
    except TransferError as error:
        return Fetched(error=str(error))
    fetched, arrivals, seen = Fetched(offered=len(offers)), list[Arrival](), list[SourceFile]()
    for offer in offers:
        file = known.get(offer.key)
        if offer.unfinished:
            fetched.unfinished.append(offer.name)
        elif offer.content is not None or offer.too_large:
            sha256 = "" if offer.content is None else hashlib.sha256(offer.content).hexdigest()
            refused = file.refused if file and file.sha256 == sha256 else not _read(workspace, name, offer, arrivals)
            file = SourceFile(
                source=name, key=offer.key, stamp=offer.stamp, sha256=sha256, options=options, refused=refused
            )
            seen.append(file)
        if file and file.refused:
            fetched.refused.append(offer.name)
    if seen and not _overtaken(workspace, own):
        fetched.receipts = load_once(workspace, arrivals, seen)
    return fetched


def _overtaken(workspace: Workspace, own: SourceState) -> bool:
    """Whether a later fetch has ended while this one was stalled. Its files might then replace newer ones.

    A lapsed claim alone is no reason to stop: two slow processes would take it from each other for ever.
    """
    with workspace.database.reading() as session:
        return session.get_one(SourceState, own.name).tried_at != own.tried_at


def _ask(request: SourceRequest, retries: int) -> list[Offer]:
    for attempt in range(retries):
        try:
            return _ask(request, 0)
        except RefusedError:
            raise
        except TransferError:
            time.sleep(min(2**attempt, 30))
    with redacting_errors(request.source):
        return import_module(f"tasks.intake.sources.{_MODULES[request.source.protocol]}").offers(request)


def _read(workspace: Workspace, name: str, offer: Offer, arrivals: list[Arrival]) -> bool:
    """Add a file to `arrivals`, or record its refusal."""
    source = workspace.settings.sources[name]
    try:
        if offer.content is None:
            raise ClosemarkError(f"{offer.name}: is larger than {source.max_megabytes:g} MB. Raise max_megabytes.")
        arrivals += without_reverted(workspace, arrivals_of(offer.name, f"the source {name}", offer.content, source))
    except ClosemarkError as error:
        problems = with_settings_named(_problems(error, offer, source), f"[sources.{name}]")
        record_refusal(workspace, offer.name, f"the source {name}", problems)
        return False
    return True


def _problems(error: ClosemarkError, offer: Offer, source: Source) -> str:
    """A refused file's problems, without secrets.

    An error page may repeat the request, and a problem may quote part of a secret. So the file is read again with the
    secrets taken out.
    """
    page = (offer.content or b"")[:_LONGEST_PAGE].decode("latin-1")
    if (cleaned := without_secrets(page, source)) != page:
        try:
            arrivals_of(offer.name, "", cleaned.encode("latin-1"), source)
        except ClosemarkError as other:
            error = other
    return without_secrets(str(error), source)
