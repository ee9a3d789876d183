"""A divisor index's levels, tables and daily files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from closemark.base.arrays import Day, Floats
from closemark.base.rounding import to_decimal
from closemark.errors import ClosemarkError
from closemark.methods.divisor.book import Book
from closemark.methods.divisor.definition import DivisorDefinition, Variant
from closemark.methods.divisor.explanation import cause_of, changes_step, price_steps, review_step, total_return_steps
from closemark.methods.divisor.findings import findings_of
from closemark.methods.divisor.history import DivisorHistory
from closemark.methods.divisor.levels import Dividends, dividends_of, ex_dividend_points, price_return, total_return
from closemark.methods.divisor.outlook import Outlook
from closemark.methods.divisor.plan import MergerRebalance
from closemark.methods.result import Result
from closemark.portfolio.files import (
    actions_table,
    constituents_table,
    rebalance_announcement,
    review_table,
    weights_table,
)
from closemark.results.explanation import Explanation
from closemark.results.figures import Announcement
from closemark.results.findings import Finding
from closemark.results.position import Position
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage


class DivisorResult(Result):
    definition: DivisorDefinition
    published = ("levels", "weights")

    def __init__(self, history: DivisorHistory) -> None:
        super().__init__(history.definition, history.universe.data, history.universe.days[history.base :])
        self._history = history
        self._price = price_return(history)
        self._levels = {name: self._series(variant) for name, variant in self.definition.series.items()}
        self.level_columns = tuple(self._levels)

    @cached_property
    def _dividends(self) -> Dividends:
        return dividends_of(self._history)

    def _series(self, variant: Variant) -> Floats:
        if variant == "price":
            return self._price
        return total_return(self._price, ex_dividend_points(self._dividends, variant, self.days))

    def _outlook(self, row: int) -> Outlook:
        return Outlook(self._history, self._history.base + range(len(self.days))[row])

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        decimals = dict.fromkeys(self._levels, self.definition.decimals)
        return {
            "levels": lambda: Table(("date",), {"date": self.days, **self._levels}, decimals),
            "weights": self._weights_table,
            "review": lambda: review_table(self._history.reviews.values()),
            "divisors": self._divisors_table,
        }

    def _weights_table(self) -> Table:
        history, universe = self._history, self._history.universe
        rows = list(history.reviews)
        weights = np.array([history.weights[row] for row in rows])
        return weights_table(universe.days[rows], universe.names, weights, history.held_after(rows))

    def _divisors_table(self) -> Table:
        rows = [
            (one.day, number, "open" if one.at_open else "close", *one.values, *one.divisors, cause_of(one))
            for number, one in enumerate((c for c in self._history.changes if c.divisors[0] != c.divisors[1]), 1)
        ]
        types = {"date": "datetime64[D]", "number": "i8", "at": "O"}
        types |= dict.fromkeys(("value_before", "value_after", "divisor_before", "divisor"), "f8")
        table = Table.of_rows(("date", "number"), types | {"cause": "O"}, rows)
        return replace(table, decimals={"value_before": 6, "value_after": 6, "divisor_before": 12, "divisor": 12})

    @cached_property
    def usage(self) -> Usage:
        history, universe = self._history, self._history.universe
        held = np.zeros(universe.closes.values.shape, bool, order="F")
        held[history.base + 1 :] = (history.spans.shares != 0).repeat(history.spans.lengths, axis=0)
        changed = [universe.row(change.day) for change in history.changes if not change.at_open]
        held[changed] |= history.held_after(changed)
        for review in history.reviews.values():
            held[universe.row(review.rebalance.reference_day), review.columns] = True
        held &= universe.closes.priced

        def weights(row: int) -> Floats:
            return Book(universe, history.during(row), row).weights

        rebalance_days = universe.days[list(history.reviews)]
        return Usage([Holdings(universe.closes, held, weights)], universe.fx.needs(held), rebalance_days)

    @cached_property
    def own_findings(self) -> Sequence[Finding]:
        return findings_of(self._history)

    def explanation(self, row: int) -> Explanation:
        history, at = self._history, self._outlook(row).row
        steps = [*changes_step(history, at, at_open=True), *price_steps(history, at, self._price[row])]
        if at > history.base and set(self.definition.series.values()) != {"price"}:
            steps += total_return_steps(self._dividends, history, at, self._price, self._levels)
        steps += changes_step(history, at, at_open=False)
        if at in history.reviews:
            steps.append(review_step(history, at, history.reviews[at]))
        figures = [
            f"{name} {to_decimal(levels[row], self.definition.decimals):f}".removeprefix("level ")
            for name, levels in self._levels.items()
        ]
        return Explanation(f"{self.definition.id} on {self.days[row]}: {', '.join(figures)}", steps)

    def day_tables(self, row: int) -> Mapping[str, Table]:
        outlook = self._outlook(row)
        opening = outlook.opening(self.data.calendar(self.definition).shift(outlook.day, 1))
        pro_formas = [table for _, table in outlook.pro_formas()]
        concerned = [*opening.ids, *(name for table in pro_formas for name in table.columns["id"])]
        tables = {"constituents": constituents_table(outlook.closing()), "opening": constituents_table(opening)}
        tables["actions"] = actions_table(self.data, concerned, outlook.day)
        if pro_formas:
            columns = {
                name: np.concatenate([one.columns[name] for one in pro_formas]) for name in pro_formas[0].columns
            }
            tables["pro_forma"] = Table(pro_formas[0].keys, columns, pro_formas[0].decimals)
        if outlook.row in self._history.reviews:
            tables["review"] = review_table([self._history.reviews[outlook.row]])
        return tables

    def announcements(self) -> Sequence[Announcement]:
        return [
            rebalance_announcement(one, table, one.announced if isinstance(one, MergerRebalance) else None)
            for one, table in self._outlook(-1).pro_formas(carried=True)
        ]

    def openings(self, day: Day, quotes: Mapping[str, float]) -> Mapping[str, Position]:
        self._require_after_close(day)
        if not self._history.after(self._outlook(-1).row).shares.any():
            raise ClosemarkError(f"{self.definition.id} has no member left after {self.days[-1]}, and so no level.")
        series = self.definition.series
        positions = self._outlook(-1).intraday(day, quotes, list(series.values()))
        return {
            name: replace(position, divisor=float(position.divisor * self._price[-1] / self._levels[name][-1]))
            for name, position in zip(series, positions, strict=True)
        }
