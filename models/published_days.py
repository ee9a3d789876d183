"""Days whose published figure was taken away. They follow from the stored tables, and need no record of their own."""

import calendar
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property

from sqlmodel import Session

from closemark.errors import ClosemarkError
from models.publications import Publication, PublishedFile, deltas_of, files_of
from models.rows import find_row


class PublishedDays:
    """Which days' files stand after a publication. The history is read at most once, and only if that is in doubt."""

    def __init__(self, session: Session, publication: Publication) -> None:
        self._session, self._publication = session, publication

    @cached_property
    def withdrawals(self) -> Mapping[date, int]:
        """Each day that ever lost its figure, with the last publication after which it had none."""
        head, present, lacking, last_without = self._publication, set[str](), set[str](), dict[str, int]()
        table, layout = "levels" if "levels" in head.table_names else "monthly", None
        for number, delta in deltas_of(self._session, head.product, table, head.number):
            added = {row[0] for row in delta.rows}
            removed = {key[0] for key in delta.removed} if delta.layout == layout else present - added
            last_without |= dict.fromkeys(lacking & added, number - 1)
            lacking, layout = (lacking | removed) - added, delta.layout
            present -= removed
            present |= added
        last_without |= dict.fromkeys(lacking, head.number)
        return {_day_of(key): number for key, number in sorted(last_without.items())}

    def refuse_withdrawn(self, day: date) -> None:
        """Raise `ClosemarkError` for a day that had a figure once, and has none now."""
        head = self._publication
        if day != head.last_day and self.withdrawals.get(day) == head.number:
            raise ClosemarkError(
                f"{head.product} has no figure for {day}: it was withdrawn. "
                "To see what stood before, ask as known at an earlier time."
            )

    def files(self, day: date) -> Sequence[PublishedFile]:
        """A day's stored files; none if its figure has been taken away since they were written."""
        head = self._publication
        files = files_of(self._session, head.product, day, head.number)
        # A composite also writes a word in place of each report that it corrects, be that month withdrawn or not.
        if not files or (
            files[0].publication == head.number and ("levels" in head.table_names or day == head.last_day)
        ):
            return files
        return files if files[0].publication > self.withdrawals.get(day, 0) else []

    def emptied_since(self, number: int) -> list[date]:
        """The days that had no figure after the publication with this number or a later one, and have no files."""
        head = self._publication
        if number == head.number and head.kind in ("first", "extension") and not self._follows_an_upgrade():
            return []
        return [day for day, last in self.withdrawals.items() if last >= number and not self.files(day)]

    def _follows_an_upgrade(self) -> bool:
        """Whether other software made the publication before. The first release left withdrawn days' folders behind."""
        head = self._publication
        before = find_row(self._session.connection(), Publication, head.product, head.number - 1)
        return before is not None and before.software != head.software


def _day_of(key: str) -> date:
    """The date of a row. A composite's rows are by month, and its files by month end."""
    if len(key) > len("2024-03"):
        return date.fromisoformat(key)
    year, month = map(int, key.split("-"))
    return date(year, month, calendar.monthrange(year, month)[1])
