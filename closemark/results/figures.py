"""`Figures`: a calculated history, and the inputs that it rests on. The checks are written against it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from closemark.base.arrays import Day, Days, to_day
from closemark.base.rounding import fixed_texts
from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError, suggestion
from closemark.market.data import MarketData
from closemark.results.explanation import Explanation
from closemark.results.findings import Finding
from closemark.results.indicative import at_quotes
from closemark.results.position import Position
from closemark.results.tables import Table
from closemark.results.usage import Usage, fallbacks_table


@dataclass(frozen=True)
class Announcement:
    """News of a coming change, such as a rebalance's additions and deletions."""

    key: str
    """A name for the news that is the same in every run that knows of it, so that it is sent once."""
    day: date
    """The day on which it goes out, at the schedule's `announce` time. Without that, it goes once it is known."""
    subject: str
    text: str
    table: Table | None = None


class Figures(ABC):
    """A product's whole history. Tables and files are worked out when first asked for."""

    published: tuple[str, ...] = ("levels",)
    """The tables that the service stores and compares. The first is the default, and the one that is graded.

    Later data adds rows to them, and changes none but those after `final_through`.
    """
    level_columns: tuple[str, ...] = ("level",)
    """The columns of `levels` that are the product's levels; the first is the default."""
    restricted: tuple[str, ...] = ()
    """Tables and files that go only to those who are entitled to them."""
    asked: Day | None = None
    """Set by `calculate`: the date that was asked for, which may lie beyond the data."""
    shortfall: Finding | None = None
    """Set by `calculate` where the data does not reach as far as was asked."""

    def __init__(self, definition: Definition, data: MarketData, days: Days) -> None:
        self.definition = definition
        self.data = data
        self.days = days
        """The dates that have a figure."""
        self.can_postpone: Callable[[Day], bool] = lambda day: True
        """Set by `calculate`: whether a day has a rebalance that a decision can move."""
        self._tables: dict[str, Table] = {}

    @property
    @abstractmethod
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        """The method's tables, by name."""

    @abstractmethod
    def explanation(self, row: int) -> Explanation:
        """How the figure for `days[row]` came about."""

    @property
    def usage(self) -> Usage:
        return Usage()

    @property
    def own_findings(self) -> Sequence[Finding]:
        """What the method's own rules raise, over the whole history."""
        return ()

    @property
    def final_through(self) -> Day:
        """Figures dated after this are estimates, which later values replace without a restatement."""
        return self.days[-1]

    @property
    def headline(self) -> tuple[str, float | None]:
        """The last figure as published, and its change from the one before as a fraction, if it has one."""
        table, column = self.table("levels"), self.level_columns[0]
        levels = table.columns[column][-2:]
        change = float(levels[1] / levels[0] - 1) if len(levels) == 2 and levels[0] else None
        return fixed_texts(levels, table.decimals[column])[-1], change

    def day_tables(self, row: int) -> Mapping[str, Table]:
        """The files that go with the figure for `days[row]`, by name, such as `constituents`."""
        return {}

    def announcements(self) -> Sequence[Announcement]:
        """Changes that are fixed as of the last day and take effect on it or later."""
        return ()

    def documents(self, notes: Sequence[str] = ()) -> Mapping[str, bytes]:
        """Reports on the whole history, by file name. `notes` disclose corrected errors."""
        return {}

    def openings(self, day: Day, quotes: Mapping[str, float]) -> Mapping[str, Position]:
        """For each level column: what is held during `day`, the calculation day after the last.

        A quote for a company that is spun off that day takes the place of the action's price.
        """
        raise ClosemarkError(f"The method {self.definition.method} has no indicative levels.")

    def _require_after_close(self, day: Day) -> None:
        if day <= self.days[-1]:
            raise ClosemarkError(f"{self.definition.id} has closed on {self.days[-1]}. Ask for a later day than that.")

    def indicative(self, day: date | Day | str, quotes: Mapping[str, float]) -> Mapping[str, float]:
        """Each level column during the calculation day after the last, at the latest quotes by id or FX pair."""
        openings = self.openings(to_day(day), quotes)
        return {name: at_quotes(one, self.definition.currency, quotes).level for name, one in openings.items()}

    @property
    def table_names(self) -> list[str]:
        return [*self.builders, "fallbacks"]

    def table(self, name: str | None = None) -> Table:
        name = name or self.published[0]
        if name not in self.table_names:
            raise ClosemarkError(f'{self.definition.id} has no table "{name}". {suggestion(name, self.table_names)}')
        if name not in self._tables:
            self._tables[name] = self.builders[name]() if name in self.builders else fallbacks_table(self.usage)
        return self._tables[name]

    @property
    def levels(self) -> pd.DataFrame:
        """The unrounded levels, indexed by date: the column `level`, or one column per variant."""
        return self.table("levels").frame()

    @property
    def weights(self) -> pd.DataFrame:
        """`date`, `id`, `weight` after the close of each rebalance day. Empty for a method that holds nothing."""
        if "weights" not in self.builders:
            return pd.DataFrame({"date": pd.to_datetime([]), "id": [], "weight": []})
        return self.table("weights").frame()

    def row_of(self, day: date | Day | str) -> int:
        wanted = to_day(day)
        row = int(np.searchsorted(self.days, wanted))
        if row == len(self.days) or self.days[row] != wanted:
            nearest = " or ".join(str(near) for near in self.days[max(row - 1, 0) : row + 1])
            raise ClosemarkError(f"{self.definition.id} has no figure for {wanted}. Try {nearest}.")
        return row

    def explain(self, day: date | Day | str) -> Explanation:
        """How a day's figure came about."""
        return self.explanation(self.row_of(day))
