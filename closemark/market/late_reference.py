"""The reference data of a product whose history stands, in which late rows count from the first unpublished day."""

import numpy as np
import pandas as pd

from closemark.base.arrays import Flags
from closemark.kinds.data import REFERENCE
from closemark.market.records import DELIVERED_FOR, own_dates, record_key


def reference_in_force(rows: pd.DataFrame, settled: Flags) -> pd.DataFrame:
    """`rows` has every version of every row, dated on the day from which it counts. `settled` ones stay as they are.

    A moved row overrides no row that is more recent: one with a later date of its own, or a later delivery of its date.
    """
    key, attribute = record_key(REFERENCE), ["id", "attribute"]
    recency = np.lexsort((rows["delivery"].to_numpy(), own_dates(rows).to_numpy())).argsort()
    rows = rows.assign(recency=recency, **{DELIVERED_FOR: rows[DELIVERED_FOR].mask(settled)})
    by_day = rows.sort_values("date", kind="stable")
    by_day["newest"] = by_day.groupby(attribute, sort=False)["recency"].cummax()
    newest = by_day.groupby(key, sort=False)["newest"].transform("max").reindex(rows.index)
    moved = rows[DELIVERED_FOR].notna()
    rows = rows.assign(moved=moved)[~moved | (rows["recency"] == newest)]
    latest = rows.sort_values(["moved", "delivery"], kind="stable").drop_duplicates(key, keep="last")
    return latest.drop(columns=["recency", "moved"])
