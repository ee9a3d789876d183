"""The net index's tables and findings, and which of its months are final."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from closemark.base.arrays import ONE_DAY, Flags, to_date
from closemark.market.closes import Closes
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup, interest_rate
from closemark.methods.monthly_result import MonthlyResult
from closemark.methods.months import Months
from closemark.methods.net_of_fees.definition import NetOfFeesDefinition
from closemark.methods.net_of_fees.explanation import steps_of
from closemark.methods.net_of_fees.fees import GrossLevels, net_months
from closemark.methods.unfollowed import unfollowed_actions
from closemark.results.explanation import Explanation, base_date_step
from closemark.results.findings import Finding
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage

_FEE_COLUMNS = ("before_performance_fee", "high_water_mark", "threshold", "performance_fee", "level")


class NetOfFeesResult(MonthlyResult):
    definition: NetOfFeesDefinition

    def __init__(self, definition: NetOfFeesDefinition, data: MarketData, gross: GrossLevels, months: Months) -> None:
        self.gross = gross
        self.terms = net_months(definition, data, gross, months)
        levels = np.full(len(months), definition.base_level)
        levels[list(self.terms)] = [terms.level for terms in self.terms.values()]
        super().__init__(definition, data, months, levels, gross.valued)

    def last_final_month(self) -> int:
        gross, closed = self.gross, self.closed(self.gross.series)
        for month in range(self.ended - 1, 0, -1):
            column = gross.columns[month]
            if (row := gross.rows[month, column]) < 0:
                continue
            final = not gross.series[column].column("estimate", 0)[row]
            if not self.data.product_of(gross.ids[column]):
                due = self.definition.final_day(self.months.ends[month]) <= self.today
                final = bool((final and (closed[month, column] or due)) or self.finalising(month))
            if final:
                return month
        return 0

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        return {"levels": self.levels_table, "fees": self._fees}

    def _fees(self) -> Table:
        terms = self.terms.values()
        columns = {"date": self.months.ends[list(self.terms)], "hurdle": np.array([t.hurdle_value for t in terms])}
        return Table(("date",), columns | {name: np.array([getattr(t, name) for t in terms]) for name in _FEE_COLUMNS})

    def day_tables(self, row: int) -> Mapping[str, Table]:
        return self.commentary(row)

    @property
    def usage(self) -> Usage:
        gross = self.gross
        held = gross.in_force & (gross.rows >= 0)
        closes = Closes(self.months.ends, gross.ids, gross.closes, gross.rows >= 0, gross.series)
        holdings = Holdings(closes, held, lambda month: held[month] * 1.0, daily=False)
        return Usage([holdings], [*gross.fx.needs(held), *self._rates_used()])

    def _rates_used(self) -> list[tuple[Lookup, Flags]]:
        days: dict[str, list[np.ndarray]] = {}
        for period in filter(None, (terms.hurdle for terms in self.terms.values())):
            days.setdefault(period.hurdle.rate, []).append(period.starts)
            if period.hurdle.style == "compounded":  # its last weekday shows whether the rate has stopped coming
                eve = min(period.end, self.months.through) - ONE_DAY
                days[period.hurdle.rate].append(np.busday_offset([eve], 0, "backward"))
        lookups = [interest_rate(self.data, name, np.unique(np.concatenate(own))) for name, own in days.items()]
        return [(lookup, ~np.isnan(lookup.values)) for lookup in lookups]

    @property
    def own_findings(self) -> Sequence[Finding]:
        findings = list(unfollowed_actions(self.data, self.gross.ids, self.months.ends, self.gross.in_force))
        for month in np.flatnonzero(~self.gross.valued[: self.ended]):
            name, end = self.gross.ids[self.gross.columns[month]], to_date(self.months.ends[month])
            message = f"{name} has no level in the month to {end}, so that month has no net value."
            findings.append(Finding("no_underlying", "warn", message, end, name, advice="Load one if there is one."))
        return findings

    def explanation(self, row: int) -> Explanation:
        month = int(self.month_of_row[row])
        if not month:
            return Explanation(self.title(row), [base_date_step(self.every_level[0])])
        steps = steps_of(self.definition, self.data, self.gross, self.months, month, self.terms[month])
        return Explanation(self.title(row), steps)
