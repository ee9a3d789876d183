"""What a run reads. The service answers from the database; a dry run lays its files and definitions over that."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Protocol

from closemark.decisions import Decision
from closemark.definitions.base import Definition
from closemark.market.data import MarketData
from closemark.methods.result import Result
from closemark.publishing.pin import Pin
from closemark.publishing.shape import Shape
from closemark.results.snapshots import Snapshot

SeriesName = tuple[str, str]
"""A kind of data, such as "prices", and an id, rate or FX pair."""
EVERY_KEY = "*"
"""In a `SeriesName`: all series of the kind, as when a method lists them to find its universe."""


class LastPublication(Protocol):
    """The publication that a run is compared with, and that its own would follow."""

    last_day: date
    final_through: date
    complete_through: date
    shape: Shape
    software: dict[str, str]

    @property
    def pinned(self) -> Pin: ...

    @property
    def level_columns(self) -> Sequence[str]: ...


class DayFile(Protocol):
    """A published file of one day."""

    sha256: str

    @property
    def content(self) -> bytes: ...


class RunInputs(Protocol):
    """Nothing that it gives changes while a run lasts, so the functions that take it are pure."""

    @property
    def definition(self) -> Definition: ...

    @property
    def head(self) -> LastPublication | None:
        """None before the product's first publication."""

    def data(self, pin: Pin) -> MarketData:
        """The market data as known at a pin, with the levels of the products that this one is built on."""

    def series_read(self, data: MarketData) -> set[SeriesName]:
        """The series that have been asked of some data that came from `data`."""

    def revised(self, pin: Pin, through: date) -> Mapping[str, set[str]]:
        """By kind: the ids for which a delivery since `head` brought or changed a row dated up to `through`."""

    def checked_through(self, pin: Pin) -> int:
        """The last delivery whose rows need no check: that of `head`, unless a revert has undone what it rested on."""

    def rulings(self, pin: Pin, fingerprint: str) -> Iterable[Decision]:
        """The unspent decisions that approve or decline the difference with this fingerprint, oldest first."""

    def error_notes(self, pin: Pin, day: date) -> list[str]:
        """The notes on earlier errors that a composite's report must carry on a day."""

    def published_definition(self) -> Definition:
        """The version from which `head` was calculated."""

    def published_data(self) -> MarketData:
        """The market data from which `head` was calculated."""

    def published_result(self) -> Result:
        """`head`, calculated again from its own pin with the present software."""

    def published_table(self, name: str) -> Snapshot:
        """A table as it stood after `head`."""

    def published_files(self, day: date) -> Mapping[str, DayFile]:
        """By name: a day's files as they stood after `head`."""

    def days_with_files(self) -> Collection[date]: ...
