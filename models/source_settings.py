"""Settings for fetching data: `[sources.NAME]`."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from closemark.readers.names import kind_named
from closemark.readers.options import ReadOptions
from models.connections import VARIABLE, FileStore

PLACEHOLDER = re.compile(r"(?<!\$)\{(\w*)(?::([^{}]*))?\}")
PRESETS: dict[str, dict[str, Any]] = {
    "ecb": {"url": "https://www.ecb.europa.eu/stats/eurofxref/eurofxref-hist.zip", "kind": "fx", "base": "EUR"},
    "fred": {"url": "https://fred.stlouisfed.org/graph/fredgraph.csv?id={id}", "kind": "rates"},
}


def _pair(text: str) -> str:
    if not re.fullmatch("[A-Z]{6}", text) or text[:3] == text[3:]:
        raise ValueError(f'"{text}" is no currency pair. Write six capitals, such as USDEUR for a dollar in euros.')
    return text


class Source(FileStore, ReadOptions):
    preset: Literal["ecb", "fred"] | None = None
    """Ready settings for the ECB's reference rates, or for the FRED series `id`. Other keys override them."""
    files: str = "*"
    """For a folder, SFTP or S3: which files, such as "prices-{date}.csv" or "*.xlsx". Default: all data files."""
    inbox: str | None = None
    """In place of `url`: the files in the inbox that are read with these options, such as "eurofxref*"."""
    query: str | None = None
    """A SQL query on the database at `url`. It may use the dates :date, or :start and :end."""
    headers: dict[str, SecretStr] = Field(default_factory=dict)
    """HTTP: further headers, such as an API key."""
    start: date | None = None
    """The first date to ask for. Default: `lookback_days` before the first fetch."""
    lookback_days: int = Field(default=7, ge=0, le=3660)
    """Calendar days before the last fetch that are looked at again, for late and corrected data. Default: 7."""
    pairs_as_prices: tuple[Annotated[str, AfterValidator(_pair)], ...] = ()
    """For an FX source: instruments to make from its rates. USDEUR is one dollar, priced in euros."""
    required: bool | None = None
    """Whether its products wait while it is down or its file is refused. Default: for actions and events only."""
    retries: int = Field(default=2, ge=0, le=10)
    """Further tries within one fetch, after 1, 2, 4 ... seconds. Default: 2."""
    max_megabytes: float = Field(default=256, gt=0, le=4096)
    """A larger file is refused. Default: 256."""
    fresh_seconds: float = Field(default=60, ge=0)
    """A fetch also serves the runs that are queued this soon after it; at most half of `retry_seconds`. Default: 60."""
    poll_seconds: float | None = Field(default=None, ge=0.1)
    """Also fetch this often between runs. Default: only for runs."""

    @model_validator(mode="before")
    @classmethod
    def _from_preset(cls, given: Any) -> Any:
        return PRESETS.get(str(given.get("preset")), {}) | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if sum(map(bool, (self.url, self.folder, self.inbox))) != 1:
            raise ValueError("needs exactly one of url, folder and inbox.")
        if self.query and not (self.url and self.kind):
            raise ValueError('a query needs url, for the database, and kind, such as "prices".')
        if self.url and not self.query:
            self.require_scheme("https", "http", "sftp", "s3")
        if self.pairs_as_prices and self.kind != "fx":
            raise ValueError('pairs_as_prices needs kind = "fx".')
        if self.protocol != "http" and PLACEHOLDER.search(self.folder or self.address):
            raise ValueError('the folder must be fixed. Put dates into files, such as "{date:%Y}/prices-{date}.csv".')
        if self.protocol == "http" and self.files != "*":
            raise ValueError("HTTP lists no files. Put the file's name into url.")
        if unknown := self.placeholders - {"date", "start", "end", "id"}:
            raise ValueError(f'"{min(unknown)}" is no placeholder. Use date, start, end or id.')
        if "id" in self.placeholders and not self.id:
            raise ValueError('needs id, the series to fetch, such as "DTB3".')
        return self

    @property
    def protocol(self) -> str:
        """inbox, folder, sql, sftp, s3 or http."""
        if not self.url:
            return "inbox" if self.inbox else "folder"
        return "sql" if self.query else self.scheme if self.scheme in ("sftp", "s3") else "http"

    @property
    def placeholders(self) -> set[str]:
        if self.query:
            return set(re.findall(r"(?<![:\w\\]):(date|start|end|id)\b", self.query))
        return {found[1] for found in PLACEHOLDER.finditer(VARIABLE.sub("", f"{self.address} {self.files}"))}

    @property
    def daily(self) -> bool:
        """Whether it is asked once for each day."""
        return "date" in self.placeholders

    @property
    def reading(self) -> ReadOptions:
        given = {name: getattr(self, name) for name in ReadOptions.model_fields}
        return ReadOptions(**given | ({"decimal": self.decimal or "point"} if self.query else {}))

    def is_required(self, files: Iterable[str] = ()) -> bool:
        """Whether products must wait for the source, or for some of its files.

        By default they wait for actions and events, since no check can tell that one of those is missing.
        """
        kinds = {self.kind} if self.kind else set(map(kind_named, files))
        return bool(kinds & {"actions", "events"}) if self.required is None else self.required
