"""How a month's net level came about."""

import numpy as np

from closemark.market.data import MarketData
from closemark.methods.months import Months
from closemark.methods.net_of_fees.definition import NetOfFeesDefinition
from closemark.methods.net_of_fees.fees import GrossLevels, NetMonth
from closemark.methods.net_of_fees.hurdles import HurdlePeriod
from closemark.results.explanation import Step, figure


def steps_of(
    definition: NetOfFeesDefinition, data: MarketData, gross: GrossLevels, months: Months, month: int, terms: NetMonth
) -> list[Step]:
    return [
        _underlying(gross, data, terms.start, month),
        _fixed_fee(definition, months, month, terms),
        _hurdle(terms.hurdle, data),
        _level(terms),
    ]


def _underlying(gross: GrossLevels, data: MarketData, start: int, last: int) -> Step:
    rows = []
    for column in np.unique(gross.columns[start + 1 : last + 1]):
        series = gross.series[column]
        for month in range(start, last + 1):
            if (at := gross.rows[month, column]) >= 0:
                origin = data.origin(int(series.deliveries[at]))
                source = f"estimate, {origin}" if series.column("estimate", 0)[at] else origin
                values = figure(gross.closes[month, column]), figure(gross.fx.values[month, column])
                rows.append((gross.ids[column], str(series.dates[at]), *values, source))
    return Step("Underlying", ["G = level × FX"], ("id", "dated", "level", "FX", "source"), rows)


def _fixed_fee(definition: NetOfFeesDefinition, months: Months, month: int, terms: NetMonth) -> Step:
    fees = [definition.as_of(end).fixed_fee for end in months.ends[terms.start + 1 : month + 1]]
    factors = terms.start_level, terms.growth, terms.after_fixed_fee
    lines = [
        f"The fee period began at q = {months.ends[terms.start]}, {month - terms.start} month(s) ago.",
        f"A = net(q) × G(t) / G(q) × {' × '.join(f'(1 − {figure(fee)} / 12)' for fee in fees)}",
        f"{' × '.join(map(figure, factors))} = {figure(terms.before_performance_fee)}",
    ]
    return Step("Before the performance fee", lines)


def _hurdle(period: HurdlePeriod | None, data: MarketData) -> Step:
    if period is None:
        return Step("Hurdle", ["None is in force: 0"])
    hurdle, lookup = period.hurdle, period.lookup(data)
    basis = figure(hurdle.basis)
    lines = [
        f"{hurdle.style}: each piece's factor is 1 + rate × days / {basis}",
        f"the product of the factors − 1 + {figure(hurdle.spread)} × {period.days.sum():g} / {basis} "
        f"= {figure(period.value)}",
    ]
    rows = [
        (str(start), f"{days:g}", figure(factor), lookup.sources(at, data))
        for at, (start, days, factor) in enumerate(zip(period.starts, period.days, period.factors, strict=True))
    ]
    return Step("Hurdle", lines, ("from", "days", "factor", "rate, in per cent a year"), rows)


def _level(terms: NetMonth) -> Step:
    start, before, threshold = map(figure, (terms.start_level, terms.before_performance_fee, terms.threshold))
    lines = [
        "threshold = the larger of net(q) × (1 + hurdle) and the high-water mark",
        f"max({start} × (1 + {figure(terms.hurdle_value)}), {figure(terms.high_water_mark)}) = {threshold}",
        "level = A − performance_fee × max(0, A − threshold)",
        f"{before} − {figure(terms.fee_rate)} × max(0, {before} − {threshold}) = {figure(terms.level)}",
    ]
    return Step("Level", lines)
