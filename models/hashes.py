"""Hash chains: each entry's hash covers its content and the hash before it, so an edited row shows."""

import hashlib
import json
from datetime import UTC, date, datetime
from typing import Any


def _plain(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no place in a hash chain")


def chained(previous: str, content: Any) -> str:
    """SHA-256 of the compact JSON of [previous, content], with sorted keys. Stored hashes rest on this form."""
    text = json.dumps([previous, content], sort_keys=True, separators=(",", ":"), default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()
