"""Findings about the firm's accounts as a whole, the benchmark, and breaks in the record."""

import re
from collections.abc import Iterator

import numpy as np

from closemark.arrays import ONE_DAY, Flags, to_date
from closemark.market.data import MarketData
from closemark.market.exchanges import exchanges_of, open_on
from closemark.methods.composite.benchmark import Stretch
from closemark.methods.composite.findings import accept
from closemark.methods.composite.months import Months, month_of
from closemark.methods.composite.record import Record
from closemark.results.findings import Finding, remedy

_LONGEST_HOLIDAY = 7 * ONE_DAY
_NAMED = 5
"""Accounts that one message lists."""


def _runs(flags: Flags) -> Iterator[tuple[int, int]]:
    """The first and last row of each run of true values."""
    turns = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return ((first, stop - 1) for first, stop in zip(turns[::2], turns[1::2], strict=True))


def in_no_composite(record: Record) -> Iterator[Finding]:
    """One finding for each spell, dated by its last month, so that it comes up again while it lasts."""
    months, firm, register = record.months, record.firm, record.register
    standings = register.rows
    loose = ~standings.closed & (standings.composite == "") & standings.discretionary & standings.fee_paying
    names = list(firm.index.codes)
    standing, latest = register.index.latest(names, months.ends), firm.index.latest(names, months.ends)
    eligible = loose[standing] & (firm.rows.valued_on[latest] > months.edges[:-1, None]) & (firm.rows.value[latest] > 0)
    for column in np.flatnonzero(eligible.any(axis=0)):
        for first, last in _runs(eligible[:, column]):
            name, day = names[column], months.ends[last]
            yield Finding(
                "no_composite",
                "warn",
                f"{name} is discretionary and pays fees, but is in no composite from {months.names[first]} "
                f"to {months.names[last]}.",
                to_date(day),
                name,
                advice="Give it a composite in the accounts file, or mark it as not discretionary.",
                remedies=accept("no_composite", day, name),
                delivery=int(max(standings.delivery[standing[last, column]], firm.rows.delivery[latest[last, column]])),
            )


def misspelt_composites(record: Record) -> Iterator[Finding]:
    def bare(name: str) -> str:
        return re.sub(r"[\s_.-]", "", name).casefold()

    own, day = record.months.definition.composite_names, record.months.ends[-1]
    meant = {bare(name): name for name in own}
    for name in record.register.assigned:
        if name not in own and bare(name) in meant and (accounts := list(record.register.arrivals([name], day))):
            message = f'The accounts file puts {_listed(accounts)} in "{name}", which is not "{meant[bare(name)]}".'
            advice = f'Correct those rows or, if it is another composite, list "{name}" under `except` for this check.'
            remedies = accept("misspelt_composite", day, name)
            yield Finding("misspelt_composite", "hold", message, to_date(day), name, advice=advice, remedies=remedies)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")


def firm_assets_gaps(record: Record) -> Iterator[Finding]:
    firm = record.firm_assets
    for row, unvalued in zip(firm.rows, firm.unvalued, strict=True):
        if names := [firm.names[column] for column in np.flatnonzero(unvalued)]:
            day = record.months.ends[row]
            yield Finding(
                "firm_assets_gap",
                "warn",
                f"The firm's assets of {day} leave out {_listed(names)}: not closed, but not valued in that month.",
                to_date(day),
                value=len(names),
                advice="Load the valuations, or closed rows in the accounts file.",
                remedies=accept("firm_assets_gap", day),
            )


def breaks(record: Record) -> Iterator[Finding]:
    months = record.months
    for first, last in _runs(np.isnan(record.gross)):
        yield Finding(
            "no_members",
            "warn",
            f"{months.definition.id} has no members with assets from {months.names[first]} to {months.names[last]}, "
            "and nothing is linked across those months.",
            to_date(months.ends[last]),
            advice="Look at the membership table." + (" A later inception would avoid it." if first == 0 else ""),
            remedies=accept("no_members", months.ends[last]),
        )


def benchmark_gaps(record: Record, data: MarketData) -> Iterator[Finding]:
    for stretch in record.benchmark.stretches:
        yield from _gaps(stretch, record.months, data)


def _gaps(stretch: Stretch, months: Months, data: MarketData) -> Iterator[Finding]:
    name = stretch.name
    edges = np.searchsorted(months.edges, stretch.days)
    ends = months.edges[np.maximum(edges, 1)]
    due = np.minimum(months.due[edges], stretch.days)
    stale = stretch.dated < due - _LONGEST_HOLIDAY
    if not data.product_of(name):
        # An older level is the month's last only if a later one has come since, or its own market was shut.
        stale |= (stretch.latest < due) & open_on(data, exchanges_of(data, [name])[0], due)
    if (none := np.flatnonzero(np.isnat(stretch.dated))).size:
        day = ends[min(none[-1] + 1, len(ends) - 1)]
        message = f"The benchmark {name} has no level on or before {stretch.days[none[-1]]}, so no return through "
        advice = "Load earlier levels, or name an earlier benchmark and change to this one by an amendment."
        remedies = accept("missing_benchmark", day, name)
        message += f"{month_of(day)}."
        yield Finding("missing_benchmark", "wait", message, to_date(day), name, advice=advice, remedies=remedies)
    for at in np.flatnonzero(stale | (stretch.levels <= 0) | np.isinf(stretch.levels)):
        level, delivery = float(stretch.levels[at]), int(stretch.deliveries[at])
        kind = "missing_benchmark" if stale[at] else "impossible_value"
        seen = f"has no level for {due[at]}; its last is of" if stale[at] else f"has the level {level:g} on"
        set_price = remedy("set-price", date=due[at] if stale[at] else stretch.dated[at], id=name, value="PRICE")
        yield Finding(
            kind,
            "wait" if stale[at] else "hold",
            f"The benchmark {name} {seen} {stretch.dated[at]}.",
            to_date(ends[at]),
            name,
            level,
            advice="Load its level.",
            remedies=(set_price, *accept(kind, ends[at], name)),
            delivery=delivery,
        )
