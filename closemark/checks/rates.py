"""Interest rates and FX rates that are missing, impossible, or far from the day before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Ints
from closemark.checks.impossible import corrections, impossible_value
from closemark.checks.inspection import Inspection, runs, set_by_decision
from closemark.checks.moves import beyond, only_undoes
from closemark.checks.publishers import publication_days
from closemark.checks.wording import amount, moved, on_days, percent
from closemark.market.lookups import Lookup
from closemark.market.series import Series
from closemark.results.findings import Finding, acceptance, remedy


@dataclass(frozen=True)
class Fixings:
    """The look-ups of one delivered rate or FX series, from the first one in scope on."""

    kind: str
    name: str
    series: Series
    days: Days
    """The day for which each value was looked up."""
    counts_on: Days
    rows: Ints
    """The row of the series behind each value."""
    first_in_scope: Day

    @property
    def title(self) -> str:
        return f"The {'FX rate' if self.kind == 'fx' else 'rate'} {self.name}"


def fixings_of(inspection: Inspection, lookup: Lookup, needed: Flags) -> Iterator[Fixings]:
    scope = inspection.scope
    counts_on = lookup.days if lookup.counts_on is None else lookup.counts_on
    for leg in lookup.legs:
        first = min(scope.first_new_day, scope.first_revised(leg.series.dates, leg.series.deliveries))
        start = int(counts_on.searchsorted(first))
        used = start + np.flatnonzero(needed[start:] & (leg.rows[start:] >= 0))
        if len(used):
            yield Fixings(lookup.kind, leg.key, leg.series, lookup.days[used], counts_on[used], leg.rows[used], first)


def missing_rates(inspection: Inspection, fixings: Fixings) -> Iterator[Finding]:
    """One warning for each gap, and one hold where it has grown too long."""
    kind = "missing_fx" if fixings.kind == "fx" else "missing_rate"
    dated = fixings.series.dates[fixings.rows]
    late = np.flatnonzero((dated < fixings.days) & (fixings.counts_on > inspection.scope.after_day))
    if not len(late):
        return
    days, dated, rows = fixings.days[late], dated[late], fixings.rows[late]
    published = publication_days(inspection.data, fixings.name, dated.min(), days.max())
    counts = published.searchsorted(days, "right") - published.searchsorted(dated, "right")
    limit = getattr(inspection.checks, kind).hold_after
    places = np.flatnonzero((counts > 0) & inspection.unresolved(kind, fixings.name, days))
    for run in runs(places, rows[places], counts[places] > limit):
        day, count = days[run[0]], int(counts[run[-1]])
        if fixings.kind == "fx":
            lasting = remedy("fx-cross", date=day, id=fixings.name, other_id="CURRENCY")
        else:
            lasting = remedy("successor-rate", date=day, id=fixings.name, other_id="RATE", spread="SPREAD")
        yield inspection.finding(
            kind,
            fixings.name,
            day,
            f"{fixings.title} is missing {on_days(days[run])}. Its last is "
            f"{amount(fixings.series.values['rate'][rows[run[0]]])}, of {dated[run[0]]}, which is {count} working "
            f"day{'s' * (count > 1)} old by then; the limit is {limit}.",
            escalated=count > limit,
            value=float(count),
            limit=float(limit),
            remedies=(
                corrections(fixings.kind, fixings.name, day)[0],
                lasting,
                acceptance(kind, fixings.name, day, days[run[-1]]),
            ),
        )


def wrong_rates(inspection: Inspection, fixings: Fixings) -> Iterator[Finding]:
    """Impossible rates and large moves.

    An interest rate may be zero or less, and move by any proportion; FX may not.
    """
    series, name = fixings.series, fixings.name
    rates = series.values["rate"]
    own = rates[fixings.rows]
    impossible = ~np.isfinite(own)
    suspect = impossible
    if fixings.kind == "fx":
        impossible = impossible | (own <= 0)
        before = rates[np.maximum(fixings.rows - 1, 0)]
        suspect = impossible | (np.abs(own / before - 1) > inspection.checks.fx_move.limit)
    places = np.flatnonzero(suspect)
    for run in runs(places, fixings.rows[places]):
        row = int(fixings.rows[run[0]])
        day, delivery = series.dates[row], int(series.deliveries[row])
        if set_by_decision(delivery):
            continue
        if impossible[run[0]]:
            fixes = corrections(fixings.kind, name, day)
            finding: Finding | None = impossible_value(
                inspection, fixings.title, name, day, rates[row], delivery, fixes
            )
        else:
            finding = _fx_move(inspection, fixings, row)
        if finding and inspection.reports(finding, fixings.counts_on[run[0]]):
            yield finding


def _fx_move(inspection: Inspection, fixings: Fixings, row: int) -> Finding | None:
    series, name, limit = fixings.series, fixings.name, inspection.checks.fx_move.limit
    earlier, last, rate = series.values["rate"][[max(row - 2, 0), row - 1, row]]
    change, day = float(rate / last - 1), series.dates[row]
    undoes = only_undoes(change, last / earlier - 1, limit) and not set_by_decision(series.deliveries[row - 1])
    if not 0 < last < np.inf or not beyond(change, limit) or undoes:
        return None
    inverse = abs(rate * last - 1) < 0.04
    return inspection.finding(
        "fx_move",
        name,
        day,
        f"{fixings.title} {moved(change)} on {day}, from {amount(last)} to {amount(rate)}; the limit is "
        f"{percent(limit)}.{' It looks like the inverse of the pair.' * int(inverse)}",
        value=change,
        limit=limit,
        remedies=(*corrections("fx", name, day, 1 / rate if inverse else None), acceptance("fx_move", name, day)),
        delivery=int(series.deliveries[row - 1 : row + 1].max()),
    )
