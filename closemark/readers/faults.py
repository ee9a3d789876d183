"""All that is wrong with one table, gathered so that a user can mend it in one go."""

from collections.abc import Callable

import numpy as np

from closemark.base.arrays import Flags, Ints
from closemark.errors import DataError, Problem

MAX_LISTED = 50


def quoted(text: object) -> str:
    """A user's text within a message: short, and on one line."""
    shown = "".join(sign if sign.isprintable() else " " for sign in str(text)[:61])
    return f'"{shown[:60]}..."' if len(shown) > 60 else f'"{shown}"'


class TableFaults:
    def __init__(self, source: str, place: Callable[[int], str]) -> None:
        """`place` puts a row's position into words, such as "line 12"."""
        self.source = source
        self.place = place
        self._listed: list[tuple[int, str]] = []
        self._count = 0
        self._faulty: list[Ints] = []

    def of_table(self, message: str) -> None:
        """Record a fault of the table as a whole."""
        if (-1, message) not in self._listed[-MAX_LISTED:]:
            self._listed.append((-1, message))
            self._count += 1

    def of_rows(self, rows: Ints | Flags, message: str | Callable[[int], str]) -> None:
        """Record the same fault for some rows, given as positions or as a mask."""
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64, copy=False)
        if len(positions):
            for row in positions[:MAX_LISTED].tolist():
                self._listed.append((row, message if isinstance(message, str) else message(row)))
            self._count += len(positions)
            self._faulty.append(positions)

    def without_fault(self, rows: Ints) -> Flags:
        """Which of `rows` have no fault so far. Rules skip the others, so that one slip gives one message."""
        return ~np.isin(rows, np.concatenate(self._faulty)) if self._faulty else np.ones(len(rows), bool)

    def raise_any(self) -> None:
        if not self._count:
            return
        listed = sorted(self._listed, key=lambda fault: fault[0])[:MAX_LISTED]
        problems = [Problem(self.source, self.place(row) if row >= 0 else "", message) for row, message in listed]
        if more := self._count - len(listed):
            problems.append(Problem(self.source, "", f"and {more:,} more problems."))
        raise DataError(problems)
