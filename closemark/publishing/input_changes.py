"""The ways in which the inputs of a calculation can differ from those of the last publication."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import pandas as pd

from closemark.base.arrays import Days
from closemark.decisions import Decision
from closemark.market.data import MarketData


class Stage(IntEnum):
    """The order in which changes are made when their effects are measured.

    What overrules data comes before it, so that a value which no longer counts has no effect. Undated reference rows
    come after all other data, so that they are measured with the prices of the instruments that they bring in.
    """

    VERSION = 0
    DECISION = 1
    PRODUCT = 2
    VALUES = 3
    RECORD = 4
    DATED_LATER = 5
    """A record or decision that is dated after the days that differ. Few of them reach back."""
    UNDATED_RECORD = 6
    UNTRACED_ACCOUNTS = 7


@dataclass(frozen=True, eq=False, kw_only=True)
class InputChange:
    stage: Stage
    words: str
    """What changed, such as "ACME close on 2024-03-05, 102 → 102.5"."""
    origin: str = ""
    """What brought the change, such as "delivery 4 (prices.csv)". Empty where `words` says it."""
    delivery: int = 0
    """The delivery that brought it; 0 where none did, or where one was reverted."""
    subject: str = ""
    """What sort of value it is, such as "volume". Changes with one origin and subject can be told in one line."""
    count: int = 1
    """The number of values or rows."""
    prominence: float = 0.0
    """Among changes with one origin and subject, the more prominent are measured first."""
    estimate: float | None = None
    """For closes that entered a level: the weight times the relative change, on the day of the largest change."""

    @property
    def group(self) -> tuple[Stage, int, str, bool, str]:
        """A sort key that is equal for the changes which can be told in one line."""
        return self.stage, self.delivery, self.origin or self.words, self.estimate is None, self.subject

    def __str__(self) -> str:
        return f"{self.words}, {self.origin}" if self.origin else self.words


@dataclass(frozen=True, eq=False, kw_only=True)
class ValuesChange(InputChange):
    """One column of one series, on some dates."""

    kind: str
    name: str
    columns: tuple[str, ...]
    """The column, with `estimate` beside the main one."""
    dates: Days


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordChange(InputChange):
    """The rows with one key, among the actions, reference data, events, accounts or closures."""

    kind: str
    name: str
    old_rows: Sequence[int]
    new_rows: Sequence[int]
    """Positions in the frames of the old and the new records."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DecisionChange(InputChange):
    decision: Decision
    withdrawn: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class ProductChange(InputChange):
    """The levels of a product that this one is built on."""

    name: str


def origin_of(was: int, now: int, old: MarketData, new: MarketData) -> tuple[str, int]:
    """A change's `origin` and `delivery`, from the deliveries of its old and its new row; 0 stands for no row."""
    return (f"the revert of {old.origin(was)}", 0) if now < was else (new.origin(now), now if now > was else 0)


def shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}" if value == value else "none"
    return str(value)[:10] if isinstance(value, pd.Timestamp) else str(value)
