"""Finds the row in force for many instruments or accounts, on many days at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import EARLIEST, LATEST, Day, Days, Ints

_SPAN = int((LATEST - EARLIEST).astype(np.int64)) + 1
"""More days than lie between any two dates."""


@dataclass(frozen=True)
class DatedRows:
    """An index to rows that are sorted by their owner, then by date."""

    codes: dict[str, int]
    keys: Ints
    """An owner's number and a row's date, as one sortable number."""

    @classmethod
    def of(cls, owners: Sequence[str], counts: Sequence[int], dates: Days) -> "DatedRows":
        starts = np.repeat(np.arange(len(owners)) * _SPAN, np.array(counts, np.int64))
        return cls({name: code for code, name in enumerate(owners)}, starts + (dates - EARLIEST).astype(np.int64))

    def latest(self, owners: Sequence[str], days: Day | Days) -> Ints:
        """Each owner's last row on or before a day, or each day (down) and owner (across); -1 where there is none."""
        starts = np.array([self.codes.get(name, -1) for name in owners], np.int64) * _SPAN
        # Owner by owner the wanted keys ascend, which makes the search several times quicker.
        rows = self.keys.searchsorted(np.add.outer(starts, (days - EARLIEST).astype(np.int64)), "right").T - 1
        return np.where((rows >= self.keys.searchsorted(starts)) & (starts >= 0), rows, -1)

    @cached_property
    def histories(self) -> dict[str, range]:
        """Each owner's rows, oldest first."""
        edges = self.keys.searchsorted(np.arange(len(self.codes) + 1) * _SPAN).tolist()
        return {name: range(edges[code], edges[code + 1]) for name, code in self.codes.items()}

    def owner_of(self, row: int) -> str:
        return list(self.codes)[self.keys[row] // _SPAN]
