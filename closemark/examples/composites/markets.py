"""Simulated total-return indices, for the benchmarks and for what the accounts hold."""

import numpy as np
import pandas as pd

from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar

FIRST_DAY, LAST_DAY = "2004-06-30", "2024-12-31"
_MARKETS = {"GC_EQUITIES": (0.085, 0.15), "GC_BONDS": (0.035, 0.04), "GC_HEDGE_FUNDS": (0.03, 0.05)}
"""Each market's mean return and volatility, as fractions a year."""
_PEERS = {"GC_PEERS_CONSERVATIVE": 0.25, "GC_PEERS_MODERATE": 0.55, "GC_PEERS_AGGRESSIVE": 0.8}
"""Each peer group's share in equities."""


def index_levels() -> pd.DataFrame:
    """The indices' levels, with a row for each New York trading day and a column for each index."""
    days = Calendar.named("XNYS").days(to_day(FIRST_DAY), to_day(LAST_DAY))
    random = np.random.default_rng(2004)
    returns = {
        name: mean / 252 + volatility / 252**0.5 * random.standard_normal(len(days))
        for name, (mean, volatility) in _MARKETS.items()
    }
    returns["GC_BILLS"] = np.full(len(days), 0.015 / 252)
    for name, share in _PEERS.items():
        returns[name] = share * returns["GC_EQUITIES"] + (1 - share) * returns["GC_BONDS"] - 0.007 / 252
    levels = {name: np.round(1000 * np.cumprod(1 + daily), 4) for name, daily in returns.items()}
    return pd.DataFrame(levels, pd.DatetimeIndex(days.astype("datetime64[s]"), name="date"))
