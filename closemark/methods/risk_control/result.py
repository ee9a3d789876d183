"""A risk-control index's tables, and what it rests on."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Floats, latest_rows
from closemark.methods.result import Result
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.explanation import explanation_of
from closemark.methods.risk_control.findings import findings_of
from closemark.methods.risk_control.gaps import awaited_day
from closemark.methods.risk_control.history import RiskControlHistory
from closemark.methods.risk_control.terms import Term
from closemark.methods.risk_control.timeline import term_on, with_day_before
from closemark.results.explanation import Explanation
from closemark.results.findings import Finding
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage


class RiskControlResult(Result):
    definition: RiskControlDefinition

    def __init__(self, history: RiskControlHistory) -> None:
        self._history, self._base = history, history.timeline.base
        super().__init__(history.definition, history.data, history.timeline.days[self._base :])
        self.shortfall = awaited_day(history)

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        return {"levels": self._levels, "weights": self._weights, "components": self._components, "legs": self._legs}

    def _levels(self) -> Table:
        history, places = self._history, self.definition.decimals
        columns = {
            "level": history.level.values,
            "basket": history.basket.levels,
            "volatility": history.volatility,
            "exposure": history.exposures.values,
        }
        published = {"date": self.days} | {name: values[self._base :] for name, values in columns.items()}
        return Table(("date",), published, {"level": places, "basket": places, "volatility": 6, "exposure": 6})

    def _term_after(self, row: int) -> Term:
        """The rules in force on the day after a row of the timeline.

        After the last row, that is the calendar's next day.
        """
        history, days = self._history, self._history.timeline.days
        if row + 1 < len(days):
            return history.timeline.term_at(row + 1)
        return term_on(history.terms, self.data.calendar(self.definition, skips=False).shift(days[row], 1))

    def _rebalances(self, row: int) -> bool:
        history = self._history
        return history.schedules.rebalances[row] or (
            row + 1 == len(history.timeline.days)
            and self._term_after(row).holdings != history.timeline.term_at(row).holdings
        )

    @cached_property
    def _rebalance_rows(self) -> list[int]:
        return [row for row in range(len(self._history.timeline.days)) if self._rebalances(row)]

    def _weights(self) -> Table:
        rows = [row for row in self._rebalance_rows if row >= self._base]
        baskets = [sorted((fund.id, fund.weight) for fund in self._term_after(row).funds) for row in rows]
        columns = {
            "date": np.repeat(self._history.timeline.days[rows], np.array([len(one) for one in baskets], int)),
            "id": np.array([name for basket in baskets for name, _ in basket], object),
            "weight": np.array([weight for basket in baskets for _, weight in basket], float),
        }
        return Table(("date", "id"), columns)

    def _components(self, rows: slice = slice(None)) -> Table:
        history, funds = self._history, self._history.funds
        ids = np.array(history.timeline.ids, object)
        order = np.argsort(ids)
        days, ranks = np.nonzero(funds.held[order, rows].T)
        places, days = order[ranks], days + (rows.start or 0)
        columns = {
            "date": history.timeline.days[days],
            "id": ids[places],
            "currency": np.array(funds.currencies, object)[places],
            "nav": funds.closes.values[days, places],
            "total_return": 100 * funds.total_returns[places, days],
            "component": 100 * history.basket.targets.components[places, days],
            "target_weight": history.basket.targets.weights[places, days],
            "drifted_weight": history.basket.drifted_weights[places, days],
        }
        return Table(("date", "id"), columns)

    def _legs(self) -> Table:
        legs = {name: leg.levels for name, leg in sorted(self._history.legs.used.items())}
        return Table(("date",), {"date": self._history.timeline.days, **legs})

    def day_tables(self, row: int) -> Mapping[str, Table]:
        return {"constituents": self._components(slice(self._base + row, self._base + row + 1))}

    def explanation(self, row: int) -> Explanation:
        return explanation_of(self._history, self._base + row)

    @property
    def own_findings(self) -> Sequence[Finding]:
        return findings_of(self._history)

    @cached_property
    def usage(self) -> Usage:
        history = self._history

        def weights(row: int) -> Floats:
            return history.exposures.values[row] * np.abs(history.basket.drifted_weights[:, row])

        holdings = Holdings(history.funds.closes, with_day_before(history.funds.held).T, weights, daily=False)
        lookups = [*history.fx.used.values(), *history.legs.lookups()]
        return Usage([holdings], lookups, history.timeline.days[self._rebalance_rows])

    @property
    def final_through(self) -> Day:
        """The last day on which every NAV is final."""
        funds, final = self._history.funds, np.ones(len(self.days), bool)
        for navs, held in zip(funds.closes.series, funds.held[:, self._base :], strict=True):
            if "estimate" in navs.values:
                final &= ~held | (navs.column("estimate", 0)[latest_rows(navs.dates, self.days)] == 0)
        return self.days[final][-1] if final.any() else self.days[0] - ONE_DAY
