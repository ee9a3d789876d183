"""Findings about a composite's benchmark."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import ONE_DAY, Days, to_date
from closemark.calendars.months import month_of
from closemark.kinds.actions import CASH_ACTIONS
from closemark.market.data import MarketData
from closemark.market.exchanges import exchanges_of, open_on
from closemark.methods.composite.benchmark import BenchmarkPeriod
from closemark.methods.composite.months import CompositeMonths
from closemark.methods.composite.record import TrackRecord
from closemark.results.findings import Finding, acceptance, remedy

_LONGEST_HOLIDAY = 7 * ONE_DAY


def benchmark_findings(record: TrackRecord, data: MarketData) -> Iterator[Finding]:
    """The benchmark's findings. Moves and actions are skipped for a product, which has had its own checks."""
    months = record.months
    for stretch in record.benchmark.stretches:
        ends = months.ends[np.searchsorted(months.ends, stretch.days)]
        yield from _late_start(stretch, ends)
        yield from _unusable_levels(stretch, ends, months, data)
        if not data.product_of(stretch.name):
            yield from _moves(stretch, ends, months)
            yield from _actions(stretch, data)


def _late_start(stretch: BenchmarkPeriod, ends: Days) -> Iterator[Finding]:
    if count := int(np.isnat(stretch.dated).sum()):
        name, day = stretch.name, ends[min(count, len(ends) - 1)]
        yield Finding(
            "missing_benchmark",
            "wait",
            f"The benchmark {name} has no level on or before {stretch.days[count - 1]}, "
            f"so no return through {month_of(day)}.",
            to_date(day),
            name,
            advice="Load earlier levels, or name an earlier benchmark and change to this one by an amendment.",
            remedies=(acceptance("missing_benchmark", name, day),),
        )


def _unusable_levels(
    stretch: BenchmarkPeriod, ends: Days, months: CompositeMonths, data: MarketData
) -> Iterator[Finding]:
    name = stretch.name
    due = np.minimum(months.due[np.searchsorted(months.edges, stretch.days)], stretch.days)
    stale = stretch.dated + _LONGEST_HOLIDAY < due
    if not data.product_of(name):
        # An older level is the month's last only if a later one has come since, or its own market was shut.
        stale |= (stretch.latest < due) & open_on(data, exchanges_of(data, [name])[0], due)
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
            remedies=(set_price, acceptance(kind, name, ends[at])),
            delivery=delivery,
        )


def _moves(stretch: BenchmarkPeriod, ends: Days, months: CompositeMonths) -> Iterator[Finding]:
    name, changes = stretch.name, np.round(stretch.growth - 1, 12)
    limits = [months.rules[row].checks.price_move.limit for row in np.searchsorted(months.ends, ends[1:])]
    for at in np.flatnonzero(np.abs(changes) > limits):
        yield Finding(
            "price_move",
            "hold",
            f"The benchmark {name} moved {changes[at]:+.2%} from {stretch.dated[at]} to {stretch.dated[at + 1]}; "
            f"the limit is {limits[at]:.2%}.",
            to_date(ends[at + 1]),
            name,
            float(changes[at]),
            limits[at],
            advice="Load corrected levels if one is wrong.",
            remedies=(acceptance("price_move", name, ends[at + 1]),),
            delivery=int(stretch.deliveries[at : at + 2].max()),
        )


def _actions(stretch: BenchmarkPeriod, data: MarketData) -> Iterator[Finding]:
    """Report corporate actions on a benchmark series: its closes are read as total-return levels, unadjusted."""
    actions = list(data.actions.of([stretch.name]).between(stretch.days[0], stretch.days[-1]))
    if actions:
        name, day = stretch.name, max(action.date for action in actions)
        yield Finding(
            "benchmark_actions",
            "warn" if all(action.type in CASH_ACTIONS for action in actions) else "hold",
            f"The benchmark {name} has corporate actions, the last on {day}, which its returns leave out.",
            to_date(day),
            name,
            advice="Define a total-return basket that holds it, and make that the benchmark.",
            remedies=(acceptance("benchmark_actions", name, day),),
            delivery=max(action.delivery for action in actions),
        )
