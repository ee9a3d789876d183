"""A source that is a folder: here, on an SFTP server or in S3. Its files are left where they are."""

import glob
import posixpath
import time
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from closemark.readers.names import delivery_order, is_data_name
from tasks.connections.stores import Bucket, ListedFile, StorageFolder, opened_store
from tasks.intake.sources.offers import Offer, SourceRequest, filled
from tasks.intake.sources.settling import is_temporary, open_for_writing


def offers(request: SourceRequest) -> list[Offer]:
    with opened_store(request.source, request.home) as store:
        listed = _matching(store, request)
        changed = [path for path, file in listed.items() if file.stamp != request.stamps.get(path)]
        if changed and not isinstance(store, Bucket):
            time.sleep(request.settle_seconds)
        read = {path: _read(store, request, path, listed[path]) for path in changed}
        after = _listing(store, {posixpath.dirname(path) for path in changed})
        for path, offer in read.items():
            if after.get(path) != listed[path] or (request.source.folder and open_for_writing(Path(store.at(path)))):
                read[path] = replace(offer, content=None, unfinished=True)
    return [read.get(path) or Offer(path, posixpath.basename(path), file.stamp) for path, file in listed.items()]


def _listing(store: StorageFolder, folders: Iterable[str]) -> dict[str, ListedFile]:
    return {path: file for folder in folders for path, file in store.listing(folder).items()}


def _matching(store: StorageFolder, request: SourceRequest) -> dict[str, ListedFile]:
    """The files that match the source's pattern, in the order in which they are loaded: by day, then by name."""
    listings: dict[str, dict[str, ListedFile]] = {}
    found: dict[str, ListedFile] = {}
    for values in request.requests():
        folder, pattern = posixpath.split(filled(request.source.files, values, glob.escape))
        if folder not in listings:
            listings[folder] = store.listing(folder)
        own = [path for path in listings[folder] if _is_wanted(posixpath.basename(path), pattern)]
        found |= {path: listings[folder][path] for path in sorted(own, key=delivery_order)}
    return found


def _is_wanted(name: str, pattern: str) -> bool:
    return is_data_name(name) if pattern == "*" else fnmatchcase(name, pattern) and not is_temporary(name)


def _read(store: StorageFolder, request: SourceRequest, path: str, listed: ListedFile) -> Offer:
    content = None
    if listed.size <= request.most_bytes:
        with store.open(path) as file:
            content = request.gathered(iter(partial(file.read, 2**20), b""))
    if content is not None and len(content) != listed.size:
        return Offer(path, posixpath.basename(path), unfinished=True)
    return Offer(path, posixpath.basename(path), listed.stamp, content, too_large=content is None)
