"""The net index's tables, findings and explanations."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from closemark.arrays import ONE_DAY, Flags, to_date
from closemark.market.closes import Closes
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup, interest_rate
from closemark.methods.monthly_result import MonthlyResult
from closemark.methods.months import Months
from closemark.methods.net_of_fees.definition import NetOfFeesDefinition
from closemark.methods.net_of_fees.fees import Gross, net_months
from closemark.methods.net_of_fees.hurdles import HurdlePeriod
from closemark.results.explanation import Explanation, Step, figure
from closemark.results.findings import Finding
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage

_FEE_COLUMNS = ("before_performance_fee", "high_water_mark", "threshold", "performance_fee", "level")


class NetOfFeesResult(MonthlyResult):
    definition: NetOfFeesDefinition

    def __init__(self, definition: NetOfFeesDefinition, data: MarketData, gross: Gross, months: Months) -> None:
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
        held = (gross.columns[:, None] == np.arange(len(gross.ids))) & (gross.rows >= 0)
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
        findings = []
        for month in np.flatnonzero(~self.gross.valued[: self.ended]):
            name, end = self.gross.ids[self.gross.columns[month]], to_date(self.months.ends[month])
            message = f"{name} has no level in the month to {end}, so that month has no net value."
            findings.append(Finding("no_underlying", "warn", message, end, name, advice="Load one if there is one."))
        return findings

    def explanation(self, row: int) -> Explanation:
        month = int(self.month_of_row[row])
        if not month:
            return Explanation(self.title(row), [Step("Level", [f"The base date: {figure(self.every_level[0])}"])])
        terms = self.terms[month]
        start, before = figure(terms.start_level), figure(terms.before_performance_fee)
        fixed_fees = [self.definition.as_of(end).fixed_fee for end in self.months.ends[terms.start + 1 : month + 1]]
        fixed = [
            f"The fee period began at q = {self.months.ends[terms.start]}, {month - terms.start} month(s) ago.",
            f"A = net(q) × G(t) / G(q) × {' × '.join(f'(1 − {figure(fee)} / 12)' for fee in fixed_fees)}",
            f"{start} × {figure(terms.growth)} × {figure(terms.after_fixed_fee)} = {before}",
        ]
        threshold = figure(terms.threshold)
        level = [
            "threshold = the larger of net(q) × (1 + hurdle) and the high-water mark",
            f"max({start} × (1 + {figure(terms.hurdle_value)}), {figure(terms.high_water_mark)}) = {threshold}",
            "level = A − performance_fee × max(0, A − threshold)",
            f"{before} − {figure(terms.fee_rate)} × max(0, {before} − {threshold}) = {figure(terms.level)}",
        ]
        steps = [self._underlying_step(terms.start, month), Step("Before the performance fee", fixed)]
        return Explanation(self.title(row), [*steps, self._hurdle_step(terms.hurdle), Step("Level", level)])

    def _underlying_step(self, start: int, last: int) -> Step:
        gross, rows = self.gross, []
        for column in np.unique(gross.columns[start + 1 : last + 1]):
            series = gross.series[column]
            for month in range(start, last + 1):
                if (at := gross.rows[month, column]) >= 0:
                    origin = self.data.origin(int(series.deliveries[at]))
                    source = f"estimate, {origin}" if series.column("estimate", 0)[at] else origin
                    values = figure(gross.closes[month, column]), figure(gross.fx.values[month, column])
                    rows.append((gross.ids[column], str(series.dates[at]), *values, source))
        return Step("Underlying", ["G = level × FX"], ("id", "dated", "level", "FX", "source"), rows)

    def _hurdle_step(self, period: HurdlePeriod | None) -> Step:
        if period is None:
            return Step("Hurdle", ["None is in force: 0"])
        hurdle, lookup = period.hurdle, period.lookup(self.data)
        basis = figure(hurdle.basis)
        lines = [
            f"{hurdle.style}: each piece's factor is 1 + rate × days / {basis}",
            f"the product of the factors − 1 + {figure(hurdle.spread)} × {period.days.sum():g} / {basis} "
            f"= {figure(period.value)}",
        ]
        rows = [
            (str(start), f"{days:g}", figure(factor), lookup.sources(at, self.data))
            for at, (start, days, factor) in enumerate(zip(period.starts, period.days, period.factors, strict=True))
        ]
        return Step("Hurdle", lines, ("from", "days", "factor", "rate, in per cent a year"), rows)
