"""A file that has come before and changes nothing: whether it is the same delivery again, or one of its own."""

from itertools import islice

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from closemark.kinds.data import KINDS, Kind
from closemark.market.records import file_records, record_key
from closemark.market.reverts import Reverts, series_after
from closemark.market.series import split_series
from models.blocks import read_series
from models.deliveries import Arrival, records_in_force
from models.quotes import quotes_within


def rests_on_later(connection: Connection, arrival: Arrival, earlier: int, last: int, reverts: Reverts) -> bool:
    """Whether a file that came before may change nothing only because of what has come since.

    It is then kept as a delivery of its own, since it would count if that were reverted.
    """
    for kind in map(KINDS.__getitem__, arrival.kinds) if earlier < last else ():
        frames = arrival.frames(kind.name)
        if kind.series:
            if any(_series_rest_on_later(connection, kind, frame, earlier, reverts) for frame in frames):
                return True
            continue
        given = file_records(kind, frames, earlier)
        if kind.name == "quotes":
            known = quotes_within(connection, given, reverts)
        else:
            known = records_in_force(connection, kind, last, reverts).frame
        if len(known[known["delivery"] > earlier].merge(given, on=record_key(kind))):
            return True
    return False


def _series_rest_on_later(
    connection: Connection, kind: Kind, frame: pd.DataFrame, earlier: int, reverts: Reverts
) -> bool:
    every = split_series(kind, frame, earlier)
    while some := dict(islice(every, 500)):
        since = 0 if "status" in frame else earlier
        for key, stored in read_series(connection, kind.name, list(some), since).items():
            known = series_after(reverts, stored).current()
            _, old, new = np.intersect1d(known.dates, some[key].dates, return_indices=True)
            outranked = some[key].column("estimate", 0)[new] > known.column("estimate", 0)[old]
            if (outranked | (known.deliveries[old] > earlier)).any():
                return True
    return False
