"""Finds the row in force for many accounts on many days at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from closemark.arrays import EARLIEST, LATEST, Days, Ints

_SPAN = int((LATEST - EARLIEST).astype(np.int64)) + 1


@dataclass(frozen=True)
class DatedRows:
    """An index to rows that are sorted by account, then date."""

    codes: dict[str, int]
    keys: Ints
    """An account's number and a row's date, as one sortable number."""

    @classmethod
    def of(cls, accounts: Sequence[str], counts: Sequence[int], dates: Days) -> "DatedRows":
        starts = np.repeat(np.arange(len(accounts)) * _SPAN, np.array(counts, np.int64))
        return cls({name: code for code, name in enumerate(accounts)}, starts + (dates - EARLIEST).astype(np.int64))

    def latest(self, accounts: Sequence[str], days: Days) -> Ints:
        """For each day (down) and account (across), its last row on or before that day; -1 where there is none."""
        starts = np.array([self.codes.get(name, -1) for name in accounts], np.int64) * _SPAN
        # Account by account the wanted keys ascend, which makes the search several times quicker.
        rows = np.searchsorted(self.keys, np.add.outer(starts, (days - EARLIEST).astype(np.int64)), "right").T - 1
        return np.where((rows >= np.searchsorted(self.keys, starts)) & (starts >= 0), rows, -1)
