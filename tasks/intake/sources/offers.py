"""What every kind of source is asked, and what it answers."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from models.source_settings import PLACEHOLDER, Source
from tasks.connections.failures import LinkError

Values = dict[str, date | str | None]
_TIMEOUTS_PER_FILE = 30


@dataclass(frozen=True)
class Offer:
    """A file that the source has."""

    key: str
    name: str
    stamp: str = ""
    content: bytes | None = None
    """None where the stamp is the known one, or it is still being written."""
    unfinished: bool = False
    too_large: bool = False


@dataclass(frozen=True)
class Asking:
    name: str
    source: Source
    home: Path
    first: date
    last: date
    stamps: Mapping[str, str]
    """Of the files that are known, by key."""
    settle_seconds: float

    def requests(self) -> list[Values]:
        """The placeholders' values: once for each day, oldest first, or once for all days."""
        span = range((self.last - self.first).days + 1)
        days = [self.first + timedelta(days=step) for step in span] if self.source.daily else [self.last]
        return [{"date": day, "start": self.first, "end": self.last, "id": self.source.id} for day in days]

    def key_of(self, values: Values) -> str:
        return str(values["date"]) if self.source.daily else "all"

    @property
    def most_bytes(self) -> int:
        return int(self.source.max_megabytes * 2**20)

    def gathered(self, pieces: Iterable[bytes]) -> bytes | None:
        """None for more than the size limit. A server that only trickles counts as down."""
        content, limit = bytearray(), _TIMEOUTS_PER_FILE * self.source.timeout_seconds
        deadline = time.monotonic() + limit
        for piece in pieces:
            content += piece
            if len(content) > self.most_bytes:
                return None
            if time.monotonic() > deadline:
                raise LinkError(f"one file took more than {limit:g} seconds. Raise timeout_seconds")
        return bytes(content)


def filled(template: str, values: Values, escape: Callable[[str], str] = str) -> str:
    """{date} is 2024-03-05, and {date:%Y%m%d} is 20240305."""
    return PLACEHOLDER.sub(lambda found: escape(format(values[found[1]], found[2] or "")), template)
