"""Which inputs a result rests on. The checks look at these, and at nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from closemark.base.arrays import Days, Flags, Floats
from closemark.market.closes import Closes
from closemark.market.lookups import Lookup
from closemark.results.tables import Table


@dataclass(frozen=True)
class Holdings:
    closes: Closes
    held: Flags
    """Days down, instruments across: whether that close entered a level, or set shares at a rebalance."""
    weights: Callable[[int], Floats]
    """For a row: each instrument's share of the product's value on that day."""
    daily: bool = True
    """Whether a close is due on every day that its exchange is open. Else the method reports gaps itself."""
    exchange: str | None = None
    """The calendar of all these instruments, where it is not found from their attributes: "" for the product's."""


@dataclass(frozen=True)
class Usage:
    holdings: Sequence[Holdings] = ()
    lookups: Sequence[tuple[Lookup, Flags]] = ()
    """Each rate and FX look-up, with the days on which its value counted."""
    rebalance_days: Days = field(default_factory=lambda: np.array([], "datetime64[D]"))
    valued: tuple[Flags, Flags] | None = None
    """For a product that rests on valuations, by date: whether any account has one, and whether one was due."""


def fallbacks_table(usage: Usage) -> Table:
    """Every input that was not that day's own."""
    rows: set[tuple[str, str, str, str, float]] = set()
    for holdings in usage.holdings:
        closes = holdings.closes
        for column in np.flatnonzero((holdings.held & ~closes.observed).any(axis=0)).tolist():
            used, dates = closes.rows_used(column), closes.series[column].dates
            for row in np.flatnonzero(holdings.held[:, column] & ~closes.observed[:, column]):
                dated = str(dates[used[row]]) if used[row] >= 0 else "an action's price"
                rows.add((str(closes.days[row]), "prices", closes.ids[column], dated, closes.values[row, column]))
    for lookup, needed in usage.lookups:
        dated_days = lookup.dated
        crossed = sum((leg.rows >= 0 for leg in lookup.legs), np.zeros(len(needed), int)) > 1
        for row in np.flatnonzero(needed & ((dated_days < lookup.days) | crossed)):
            legs = " × ".join(leg.key for leg in lookup.legs if leg.rows[row] >= 0)
            used_text = f"{dated_days[row]}, crossed from {legs}" if crossed[row] else str(dated_days[row])
            rows.add((str(lookup.days[row]), lookup.kind, lookup.name, used_text, lookup.values[row]))
    types = {"date": "datetime64[D]", "data": "O", "id": "O", "taken_from": "O", "value": "f8"}
    return Table.of_rows(("date", "data", "id"), types, sorted(rows))
