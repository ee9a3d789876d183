"""`skip-day` decisions, for the methods whose days are not those of their calendar."""

import numpy as np

from closemark.base.arrays import Days, Flags, to_day
from closemark.market.data import MarketData


def skipped(data: MarketData, days: Days) -> Flags:
    flags = np.zeros(len(days), bool)
    for skip in data.decided("skip-day"):
        flags |= (days >= to_day(skip.date)) & (days <= to_day(skip.until or skip.date))
    return flags
