"""A result whose published levels stand, and whose later levels follow on from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from closemark.base.arrays import LATEST, Day, Floats, latest_rows, to_day
from closemark.market.links import Link
from closemark.methods.result import Result
from closemark.methods.skips import skipped
from closemark.results.explanation import Explanation, Step, figure
from closemark.results.figures import Announcement
from closemark.results.findings import Finding
from closemark.results.position import Position
from closemark.results.tables import Table
from closemark.results.usage import Usage


class LinkedResult(Result):
    """A calculation with its levels linked. Holdings, weights and findings are the calculation's own."""

    def __init__(self, calculated: Result, link: Link) -> None:
        self._calculated, self._link, self._through = calculated, link, to_day(link.through)
        self.published, self.restricted = calculated.published, calculated.restricted
        self.level_columns, self.asked, self.shortfall = (
            calculated.level_columns,
            calculated.asked,
            calculated.shortfall,
        )
        listed, was_published = link.days, ~np.isnan(np.array(next(iter(link.published.values())), float))
        was_calculated = ~np.isnan(np.array(next(iter(link.calculated.values())), float))
        kept = was_published & ~was_calculated & ~skipped(calculated.data, listed)
        kept &= listed <= (LATEST if self.asked is None else self.asked)
        days = np.union1d(np.setdiff1d(calculated.days, listed[~was_published]), listed[kept])
        super().__init__(calculated.definition, calculated.data, days)
        self.can_postpone = calculated.can_postpone
        self._rows = np.maximum(latest_rows(calculated.days, days), 0)
        """For each day, the calculation's row of that day or else of the last before it."""
        self._is_calculated = calculated.days[self._rows] == days

    @property
    def unlinked(self) -> Result:
        return self._calculated

    def _own(self, column: str) -> Floats:
        """A column of the calculated table of levels, on the linked days."""
        return np.where(self._is_calculated, self._calculated.table("levels").columns[column][self._rows], np.nan)

    def _linked(self, series: str) -> Floats:
        link, own = self._link, self._own(series)
        if series not in link.factors:  # a variant that was added later has no history to keep
            return own
        levels = np.where(self.days > self._through, own * link.factors[series], own)
        listed = np.isin(link.days, self.days)
        rows = self.days.searchsorted(link.days[listed])
        published, then = (np.array(side[series], float)[listed] for side in (link.published, link.calculated))
        with np.errstate(divide="ignore", invalid="ignore"):
            corrected = own[rows] * (published / then)
        levels[rows] = np.where((own[rows] == then) | ~np.isfinite(corrected), published, corrected)
        return levels

    def _levels(self) -> Table:
        table = self._calculated.table("levels")
        columns = {
            name: self._own(name) if np.asarray(cells).dtype.kind == "f" else cells[self._rows]
            for name, cells in table.columns.items()
        }
        linked = {name: self._linked(name) for name in self.level_columns}
        return replace(table, columns=columns | {table.keys[0]: self.days} | linked)

    def _factor(self, series: str, row: int) -> float:
        """The linked level over the calculated one, on a day that has both."""
        own = self._calculated.table("levels").columns[series][self._rows[row]]
        return float(self.table("levels").columns[series][row] / own) if own else 1.0

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        return {**self._calculated.builders, "levels": self._levels}

    @property
    def usage(self) -> Usage:
        return self._calculated.usage

    @property
    def own_findings(self) -> Sequence[Finding]:
        return self._calculated.own_findings

    @property
    def final_through(self) -> Day:
        final = self.days[self.days <= max(self._calculated.final_through, self._through)]
        return final[-1] if len(final) else self.days[0]

    def explanation(self, row: int) -> Explanation:
        levels, day = self.table("levels"), self.days[row]
        texts = {name: levels.texts(name)[row] for name in self.level_columns}
        title = f"{self.definition.id} on {day}: " + ", ".join(
            f"{n} {t}".removeprefix("level ") for n, t in texts.items()
        )
        why = f"The levels through {self._through} stand as published, and later ones follow on from them."
        if not self._is_calculated[row]:
            return Explanation(title, [Step("Link", [why, "The present rules and inputs give this day no level."])])
        calculated = self._calculated.explanation(int(self._rows[row]))
        if all(self._factor(name, row) == 1 for name in self.level_columns):
            return calculated
        rows = [
            [name, *map(figure, (self._own(name)[row], self._factor(name, row), levels.columns[name][row]))]
            for name in self.level_columns
        ]
        lines = [why, "level = the level as calculated above × the link factor"]
        return Explanation(
            title, [*calculated.steps, Step("Link", lines, ["series", "calculated", "factor", "level"], rows)]
        )

    def day_tables(self, row: int) -> Mapping[str, Table]:
        """The calculation's files, with a divisor at which the holdings give the linked price level."""
        if not self._is_calculated[row]:
            return {}
        series = next((name for name in ("price", "level") if name in self.level_columns), None)
        factor = self._factor(series, row) if series else 1.0
        return {
            name: replace(table, columns={**table.columns, "divisor": table.columns["divisor"] / factor})
            if "divisor" in table.columns
            else table
            for name, table in self._calculated.day_tables(int(self._rows[row])).items()
        }

    def announcements(self) -> Sequence[Announcement]:
        return self._calculated.announcements()

    def openings(self, day: Day, quotes: Mapping[str, float]) -> Mapping[str, Position]:
        return {
            name: replace(position, divisor=position.divisor / self._link.factors.get(name, 1.0))
            for name, position in self._calculated.openings(day, quotes).items()
        }
