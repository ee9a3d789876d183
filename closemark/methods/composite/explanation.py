"""How a month's composite return came about, from the valuations up."""

import numpy as np

from closemark.market.data import MarketData
from closemark.methods.composite.periods import ReturnRules, periods_of
from closemark.methods.composite.record import TrackRecord
from closemark.results.explanation import Explanation, Step, figure


def explain_month(record: TrackRecord, data: MarketData, row: int) -> Explanation:
    gross, net = record.gross[row], record.net[row]
    outcome = "no members with assets, so no return" if np.isnan(gross) else f"{gross:.4%} gross, {net:.4%} net"
    steps = [
        _composite(record, row),
        _periods(record, data, row),
        _currencies(record, data, row),
        _left_out(record, row),
        _benchmark(record, data, row),
    ]
    title = f"{record.months.definition.id} in {record.months.names[row]}: {outcome}"
    return Explanation(title, [step for step in steps if step.rows])


def _members(record: TrackRecord, row: int) -> list[tuple[int, str]]:
    return [
        (column, record.accounts.names[column]) for column in np.flatnonzero(record.membership.members[row]).tolist()
    ]


def _composite(record: TrackRecord, row: int) -> Step:
    accounts, whole = record.accounts, record.opening[row]
    rows = []
    for column, name in _members(record, row):
        opening, gross, net = (cells[row, column] for cells in (accounts.opening, accounts.gross, accounts.net))
        weight = opening / whole if opening > 0 else 0.0
        figures = opening, weight, gross, net, weight * gross, weight * net, accounts.closing[row, column]
        rows.append([name, *map(figure, figures)])
    totals = whole, float(whole > 0), np.nan, np.nan, record.gross[row], record.net[row], record.assets[row]
    lines = ["return = the sum of weight × return; weight = opening value / all opening values"]
    if record.months.rules[row].model_fee:
        lines.append("net = gross − a year's model fee on the opening value / 12 / the opening value")
    header = "account", "opening value", "weight", "gross", "net", "weight × gross", "weight × net", "closing value"
    heading = f"Members, in {record.months.definition.currency}"
    return Step(heading, lines, header, [*rows, ["total", *map(figure, totals)]])


def _periods(record: TrackRecord, data: MarketData, row: int) -> Step:
    months = record.months
    rules, names = ReturnRules.of(months.definition), [name for _, name in _members(record, row)]
    found = data.series("valuations", names)
    rows = []
    for name in names:
        own = []
        if series := found.get(name):
            with np.errstate(all="ignore"):
                periods = periods_of(series, rules)
                gross, net = (np.where(periods.counted, growth - 1, np.nan) for growth in periods.growth())
            columns = periods.start, periods.flow, periods.fee, periods.custody_fee, periods.end, periods.capital
            for at in np.flatnonzero((periods.dates > months.edges[row]) & (periods.dates <= months.ends[row])):
                deliveries = series.deliveries[periods.rows[at - 1] if at else 0 : periods.rows[at] + 1]
                sources = "; ".join(data.origin(int(number)) for number in np.unique(deliveries))
                dates = str(periods.dates[at - 1]) if at else "", str(periods.dates[at])
                own.append([name, *dates, *(figure(cells[at]) for cells in (*columns, gross, net)), sources])
        rows += own or [[name, *[""] * 10, "fallback: no valuation in this month, so the last value stands"]]
    lines = [
        "net = (end − start − flow + custody fee) / capital; gross adds the fee to the gain",
        "capital = start + each flow × the share of the period for which it counts; without any, there is no return",
        "1 + the month's return = the product of (1 + each period's return)",
    ]
    if rules.excludes_restricted(months.ends[row : row + 1])[0]:
        lines.append("Start, end and flow are without restricted holdings.")
    header = "account", "from", "to", "start", "flow", "fee", "custody fee", "end", "capital", "gross", "net", "source"
    return Step("From valuation to valuation, in each account's currency", lines, header, rows)


def _currencies(record: TrackRecord, data: MarketData, row: int) -> Step:
    rows = []
    ends = ("start", record.accounts.starting_rates, row), ("end", record.accounts.rates, row + 1)
    for column, name in _members(record, row):
        for end, rates, at in ends:
            for lookup, cells in rates.lookups.values():
                if cells[at, column]:
                    day = rates.dates[at, column]
                    source = lookup.sources(int(np.searchsorted(lookup.days, day)), data)
                    rows.append([name, end, str(day), lookup.name, figure(rates.values[at, column]), source])
    lines = ["1 + return = (1 + the return in the account's currency) × the rate at the end / the rate at the start"]
    return Step("Currencies", lines, ("account", "at", "date", "pair", "rate", "source"), rows)


def _left_out(record: TrackRecord, row: int) -> Step:
    """The accounts that were out of the composite in a month, and why. Earlier leavers are not listed again."""
    membership, months = record.membership, record.months
    states = membership.states
    present = np.isin(states.composite[row], months.definition.composite_names) & ~states.closed[row]
    leaving = membership.members[row - 1] if row else np.zeros(len(present), bool)
    out = np.flatnonzero((present | leaving) & ~membership.members[row]).tolist()
    rows = [[record.accounts.names[column], membership.reason(row, column)] for column in out]
    return Step("Left out", (), ("account", "why"), rows)


def _benchmark(record: TrackRecord, data: MarketData, row: int) -> Step:
    months, rows = record.months, []
    for stretch in record.benchmark.stretches:
        for end in np.flatnonzero((stretch.days[1:] > months.edges[row]) & (stretch.days[1:] <= months.ends[row])):
            for at, growth in ((end, np.nan), (end + 1, stretch.growth[end])):
                known = not np.isnat(stretch.dated[at])
                source = data.origin(int(stretch.deliveries[at])) if known else "no level yet"
                figures = map(figure, (stretch.levels[at], stretch.rates[at], growth))
                rows.append([stretch.name, str(stretch.dated[at] if known else stretch.days[at]), *figures, source])
    result = figure(record.benchmark.returns[row]) or "none"
    lines = [f"growth = level × FX rate, over the same before; return = the product of the growths − 1 = {result}"]
    return Step("Benchmark", lines, ("benchmark", "date", "level", "FX rate", "growth", "source"), rows)
