"""What every kind of source is asked, and what it answers."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from models.source_settings import PLACEHOLDER, Source
from tasks.connections.failures import TransferError

Values = dict[str, date | str | None]
_TIMEOUTS_PER_FILE = 30


@dataclass(frozen=True)
class Offer:
    """A file that the source has."""

    key: str
    """What identifies the file from one fetch to the next: its path, or the day that was asked for."""
    name: str
    stamp: str = ""
    """Text that changes whenever the file does, such as its ETag."""
    content: bytes | None = None
    """The file's bytes. None if it is unchanged, too large, or still being written."""
    unfinished: bool = False
    too_large: bool = False


@dataclass(frozen=True)
class SourceRequest:
    """What one fetch asks of a source: its files for the days from `first` to `last`."""

    name: str
    source: Source
    home: Path
    first: date
    last: date
    stamps: Mapping[str, str]
    """The stamp of each file that was fetched before, by key."""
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
        """A download's bytes, or None if over the size limit. A server that only trickles counts as down."""
        content, limit = bytearray(), _TIMEOUTS_PER_FILE * self.source.timeout_seconds
        deadline = time.monotonic() + limit
        for piece in pieces:
            content += piece
            if len(content) > self.most_bytes:
                return None
            if time.monotonic() > deadline:
                raise TransferError(f"one file took more than {limit:g} seconds. Raise timeout_seconds")
        return bytes(content)


def filled(template: str, values: Values, escape: Callable[[str], str] = str) -> str:
    """A template with its placeholders filled in: {date} gives 2024-03-05, and {date:%Y%m%d} 20240305."""
    return PLACEHOLDER.sub(lambda found: escape(format(values[found[1]], found[2] or "")), template)
