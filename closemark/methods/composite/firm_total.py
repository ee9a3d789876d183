"""Composites rolled up into a total for the firm."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from closemark.calendars.months import month_of
from closemark.errors import ClosemarkError
from closemark.methods.composite.result import CompositeResult
from closemark.methods.composite.statistics import money, weighted_return
from closemark.methods.composite.tables import figures_table
from closemark.results.result import Result
from closemark.results.tables import Table


def firm_total(results: Iterable[Result]) -> Table:
    """Each month's mean of the composites' returns, weighted by their assets at its start.

    It ends with the last month that every composite which is still running has reached.
    """
    composites = _composites(list(results))
    records = [result.record for result in composites]
    running = [result.days[-1] for result in composites if not result.ended]
    last = min(running) if running else max(result.days[-1] for result in composites)
    months = np.arange(min(record.months.names[0] for record in records), month_of(last) + 1)

    def aligned(figure: str) -> np.ndarray:
        """Months down, composites across; zero outside a composite's record."""
        cells = np.zeros((len(months), len(records)))
        for column, record in enumerate(records):
            own = record.months.names <= months[-1]
            cells[np.searchsorted(months, record.months.names[own]), column] = getattr(record, figure)[own]
        return cells

    opening = aligned("opening")
    columns = {"month": months}
    for name in ("gross", "net"):
        columns[name] = np.array([weighted_return(*month) for month in zip(aligned(name), opening, strict=True)])
    columns["portfolios"] = aligned("portfolios").sum(axis=1).astype(np.int64)
    columns["assets"] = np.array([money(month) for month in aligned("assets")])
    return figures_table(("month",), columns)


def _composites(results: list[Result]) -> list[CompositeResult]:
    composites = [result for result in results if isinstance(result, CompositeResult)]
    if not results or len(composites) < len(results):
        raise ClosemarkError("A firm total is made of composites. Pass the result of each, and of nothing else.")
    if len(currencies := sorted({result.definition.currency for result in composites})) > 1:
        raise ClosemarkError(f"The composites are in {' and '.join(currencies)}. Calculate all in one currency.")
    name, count = Counter(name for one in composites for name in one.definition.composite_names).most_common(1)[0]
    if count > 1:
        raise ClosemarkError(f"The accounts of {name} would count {count} times. Pass each composite once.")
    return composites
