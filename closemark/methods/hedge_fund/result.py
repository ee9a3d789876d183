"""The gross index's tables and files, and which of its months are final."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from closemark.market.closes import Closes
from closemark.methods.hedge_fund.cash import CASH
from closemark.methods.hedge_fund.explanation import steps
from closemark.methods.hedge_fund.findings import own_findings
from closemark.methods.hedge_fund.halts import halts
from closemark.methods.hedge_fund.history import HedgeFundHistory
from closemark.methods.hedge_fund.weights import style_weights
from closemark.methods.monthly_result import MonthlyResult
from closemark.portfolio.files import table_of
from closemark.results.explanation import Explanation
from closemark.results.findings import Finding
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage

_DAY = "datetime64[D]"


class HedgeFundResult(MonthlyResult):
    published = ("levels", "weights")
    restricted = ("constituents", "weights", "review")

    def __init__(self, history: HedgeFundHistory) -> None:
        self.history, self.navs, self.halted = history, history.navs, halts(history)
        self.counted = np.vstack([np.zeros(len(self.navs.ids), bool), history.weights[:-1] > 0])
        """Months down, funds across: whose return is in the level."""
        months = history.months
        valued = (months.ends <= months.through) | (self.counted & ~self.navs.carried).any(axis=1)
        valued[[one.month for one in self.halted]] = False
        super().__init__(history.definition, history.data, months, history.levels, valued)

    def last_final_month(self) -> int:
        """The last month whose value is final.

        A decision or a deadline makes a month final with all earlier ones. Complete final NAVs do so only once the
        earlier months are final.
        """
        ended = range(self.ended - 1, 0, -1)
        month = next((one for one in ended if self.finalising(one) or self._is_due(one)), 0)
        if month < self.ended - 1:
            complete = (self.closed(self.navs.series) | self.navs.written_off | ~self.counted).all(axis=1)
            month += int(np.argmin(np.append(complete[month + 1 : self.ended], False)))
        return month

    def _is_due(self, month: int) -> bool:
        return bool(self.definition.final_day(self.months.ends[month]) <= self.today)

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        return {
            "levels": self.levels_table,
            "weights": self._weights,
            "styles": self._styles,
            "review": lambda: self._review(self.history.eligibility.choices),
            "constituents": lambda: self._constituents(len(self.months) - 1),
        }

    def _weights(self) -> Table:
        history, rebalances = self.history, list(self.history.reviews)
        shares = np.column_stack([np.array([history.shares(m) for m in rebalances]), history.cash_shares[rebalances]])
        ids = np.array([*self.navs.ids, CASH], object)
        order = np.argsort(ids)
        rows, places = np.nonzero(shares[:, order])
        columns = {"date": self.months.ends[rebalances][rows], "id": ids[order][places]}
        return Table(("date", "id"), columns | {"weight": shares[:, order][rows, places]})

    def _styles(self) -> Table:
        history, names, rows = self.history, self.history.style_names, []
        for month in self.month_of_row:
            styles = history.styles[month]
            shares = style_weights(history.weights[month], styles, len(names))
            counts = np.bincount(styles[history.weights[month] > 0], minlength=len(names))
            rows += sorted(zip([self.months.ends[month]] * len(names), names, counts, shares, strict=True))
        return table_of(("date", "style"), {"date": _DAY, "style": "O", "funds": "i8", "weight": "f8"}, rows)

    def _review(self, months: Iterable[int]) -> Table:
        rows = [
            (self.months.ends[month], one.id, one.selected, one.rule, one.value)
            for month in months
            for one in self.history.eligibility.choices[month].verdicts()
        ]
        return table_of(("date", "id"), {"date": _DAY, "id": "O", "selected": "?", "rule": "O", "value": "O"}, rows)

    def _constituents(self, month: int) -> Table:
        """The holdings after a month end. Σ shares × NAV × FX is the level."""
        history, navs, day = self.history, self.navs, self.months.ends[month]
        level, shares, rows = history.levels[month], history.shares(month), []
        for fund in np.flatnonzero(shares).tolist():
            nav, fx, weight = navs.values[month, fund], navs.fx.values[month, fund], shares[fund]
            who = navs.ids[fund], history.style_names[history.styles[month, fund]], navs.fx.currency_of(month, fund)
            rows.append((day, *who, navs.status(month, fund), nav, fx, weight * level / (nav * fx), weight))
        if cash := history.cash_shares[month]:
            rows.append((day, CASH, "", self.definition.currency, "", 1.0, 1.0, cash * level, cash))
        types = {"date": _DAY} | dict.fromkeys(("id", "style", "currency", "status"), "O")
        return table_of(("date", "id"), types | dict.fromkeys(("nav", "fx", "shares", "weight"), "f8"), sorted(rows))

    def _estimated(self, month: int) -> Table:
        navs, day = self.navs, self.months.ends[month]
        rows = [
            (day, navs.ids[fund], navs.status(month, fund), navs.series[fund].dates[navs.last_row(month, fund)])
            for fund in np.flatnonzero(self.counted[month] & (navs.estimated[month] | navs.carried[month])).tolist()
        ]
        return table_of(("date", "id"), {"date": _DAY, "id": "O", "status": "O", "nav_date": _DAY}, rows)

    def day_tables(self, row: int) -> Mapping[str, Table]:
        month = int(self.month_of_row[row])
        tables = {"constituents": self._constituents(month), **self.commentary(row)}
        if self.is_final(row):
            tables["estimated"] = self._estimated(month)
        if month in self.history.eligibility.choices:
            tables["review"] = self._review([month])
        return tables

    @cached_property
    def usage(self) -> Usage:
        history, navs = self.history, self.navs
        used = tuple(series.take(rows[rows >= 0]) for series, rows in zip(navs.series, navs.rows.T, strict=True))
        closes = Closes(self.months.ends, navs.ids, navs.values, navs.rows >= 0, used)
        held = (self.counted | (history.weights > 0)) & ~navs.written_off
        holdings = Holdings(closes, held, lambda month: history.drifted[month] if month else history.shares(0), False)
        rates = [lookup for accrual in history.cash.accruals.values() for lookup, _ in accrual.lookups]
        lookups = [*navs.fx.needs(held), *((lookup, np.ones(len(lookup.days), bool)) for lookup in rates)]
        return Usage([holdings], lookups, self.months.ends[list(history.reviews)])

    @cached_property
    def own_findings(self) -> Sequence[Finding]:
        return own_findings(self.history, self.halted)

    def explanation(self, row: int) -> Explanation:
        return Explanation(self.title(row), steps(self.history, int(self.month_of_row[row])))
