"""A product's published history as series, for charts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlmodel import Session

from closemark.base.arrays import ONE_DAY, Days, Floats
from closemark.methods.method import Traits
from closemark.results.snapshots import Snapshot
from models.incidents import restatements_of


@dataclass(frozen=True)
class ChartedHistory:
    table: Snapshot
    """The table of levels or, for a product without levels, of monthly returns."""
    days: Days
    series: dict[str, Floats]
    """The product's own levels, the headline first."""
    references: dict[str, Floats]
    """What it is measured against, on the same scale: a benchmark, or the basket before risk control."""
    exposure: Floats | None = None


def history_of(table_named: Callable[[str], Snapshot], traits: Traits, level_columns: Sequence[str]) -> ChartedHistory:
    """A method whose levels have the column `basket` or `exposure` gets that charted too."""
    if not traits.has_levels:
        return _growth(table_named("monthly"))
    table = table_named("levels")
    others: dict[str, Floats] = {
        name: table.values(name) for name in ("basket", "exposure") if name in table.layout.columns
    }
    exposure = others.pop("exposure", None)
    return ChartedHistory(table, table.days, {name: table.values(name) for name in level_columns}, others, exposure)


def _growth(monthly: Snapshot) -> ChartedHistory:
    """The growth of 100 over the last unbroken run of months, since returns are never linked across a break."""
    months = np.array(monthly.texts("month"), "datetime64[M]")
    known = np.flatnonzero(~np.isnan(monthly.values("gross")))
    breaks = np.flatnonzero(np.diff(months[known]).astype(int) > 1)
    rows = known[breaks[-1] + 1 :] if len(breaks) else known
    days = np.append(months[rows][:1], months[rows] + 1).astype("datetime64[D]") - ONE_DAY

    def grown(column: str) -> Floats:
        return 100 * np.append(1, np.cumprod(1 + monthly.values(column)[rows]))[: len(days)]

    benchmark = {"benchmark": grown("benchmark")} if any(monthly.texts("benchmark")) else {}
    return ChartedHistory(monthly, days, {"gross": grown("gross"), "net": grown("net")}, benchmark)


def restated_days(session: Session, product: str) -> list[date]:
    """Each day whose level was restated; for a composite, the ends of each restated period."""
    days = set()
    for found in restatements_of(session, product):
        days |= {change["date"] for change in found["changes"] if len(change["date"]) == 10}
        days |= {found["first"], found["last"]}
    return sorted(map(date.fromisoformat, days))
