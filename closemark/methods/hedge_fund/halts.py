"""Months that have no value, because too much of the index is gated or suspended."""

from dataclasses import dataclass

import numpy as np

from closemark.methods.hedge_fund.events import under_event
from closemark.methods.hedge_fund.history import HedgeFundHistory
from closemark.methods.hedge_fund.weights import ROUNDING, total

_CAUSES = {
    "gated": (("gate", "redemptions_suspended"), "gate or suspend redemptions"),
    "nav_suspended": (("nav_suspended",), "have suspended their NAVs"),
}


@dataclass(frozen=True)
class Halted:
    month: int
    cause: str
    funds: list[str]
    share: float
    limit: float


def halts(history: HedgeFundHistory) -> list[Halted]:
    """The months without a value, judged by each month end's weights before any rebalance."""
    found, ids = [], history.navs.ids
    for key, (types, cause) in _CAUSES.items():
        affected = under_event(history.data, types, ids, history.months) & (history.drifted > 0)
        for month in np.flatnonzero(affected.any(axis=1)).tolist():
            limit = getattr(history.definition.as_of(history.months.ends[month]).halt, key)
            if (share := total(history.drifted[month, affected[month]])) >= limit - ROUNDING:
                found.append(Halted(month, cause, [ids[at] for at in np.flatnonzero(affected[month])], share, limit))
    return found
