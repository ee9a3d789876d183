"""Days that a workspace closes or opens, since a calendar library learns of closures late."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from closemark.base.arrays import ONE_DAY, Days, to_day
from closemark.decisions import Decision

Closures = dict[str, tuple[Days, Days]]


def closures_by_calendar(rows: pd.DataFrame) -> Closures:
    closures = {}
    for code, own in rows.groupby("calendar"):
        days, closed = own["date"].to_numpy().astype("datetime64[D]"), (own["status"] == "closed").to_numpy()
        closures[str(code)] = (days[closed], days[~closed])
    return closures


def with_skipped_days(closures: Closures, codes: Sequence[str], skips: Sequence[Decision]) -> Closures:
    if not skips:
        return closures
    skipped = np.concatenate([np.arange(to_day(d.date), to_day(d.until or d.date) + ONE_DAY) for d in skips])
    own = {code: closures.get(code, (skipped[:0], skipped[:0])) for code in codes}
    return {
        code: (np.union1d(closed, skipped), np.setdiff1d(opened, skipped)) for code, (closed, opened) in own.items()
    }
