"""One publication as a caller may see it: its tables, files, constituents and explanations."""

from collections.abc import Sequence
from contextlib import nullcontext
from datetime import date
from threading import Lock

from closemark.errors import suggestion
from closemark.methods.method import Traits
from closemark.results.explanation import Explanation
from closemark.results.snapshots import Snapshot
from closemark.results.tables import read_file_rows
from models.access import Caller
from models.publications import Publication, files_of
from models.workspace import Workspace
from tasks.access.entitlements import may_have_file, may_have_table
from tasks.queries.constituents import FILE, Rows, constituents_on
from tasks.queries.histories import ChartedHistory, history_of
from tasks.queries.published import explained, files_for, published_table
from tasks.scoped.refusals import NotFound, not_entitled
from tasks.scoped.view import View

_CALCULATING = Lock()
"""Held around any recalculation: one at a time bounds the desk's memory, and the caches are not made for threads."""


class PublicationView(View):
    """The stored row stays private to the view, since its warnings and its comparison can name members."""

    def __init__(
        self, workspace: Workspace, caller: Caller, publication: Publication, traits: Traits, *, is_open: bool
    ) -> None:
        super().__init__(workspace, caller)
        self._publication, self._is_open, self.traits = publication, is_open, traits
        self.product, self.number, self.published_at = publication.product, publication.number, publication.published_at
        self.last_day, self.final_through = publication.last_day, publication.final_through
        self.live_from = publication.shape["about"]["live_from"]
        self.last_delivery, self.definition_version = publication.pin["delivery"], publication.pin["version"]
        self.table_names = [name for name in publication.table_names if may_have_table(caller, publication, name)]
        """The published tables that the caller may have. The first is the default."""

    def table(self, name: str) -> Snapshot:
        """A published table, or any other table of the method, which is then calculated."""
        if not may_have_table(self.caller, self._publication, name):
            raise not_entitled(self.product)
        with nullcontext() if name in self.table_names else _CALCULATING:
            return published_table(self._database, self._publication, name)

    def history(self) -> ChartedHistory:
        return history_of(self.table, self.traits, self._publication.level_columns)

    def files(self, day: date) -> dict[str, bytes]:
        """The files of a day that the caller may have, in the order of their names."""
        return self._permitted(self._all_files(day))

    def file(self, day: date, name: str) -> bytes:
        files = self._all_files(day)
        if name not in files:
            raise NotFound(f'{self.product} has no "{name}" for {day}. {suggestion(name, files)}'.strip())
        if name not in self._permitted(files):
            raise not_entitled(self.product)
        return files[name]

    def last_files(self) -> dict[str, bytes]:
        """Like `files` for the last day, but only what is stored, so that it never waits for a calculation."""
        with self._database.reading() as session:
            stored = files_of(session, self.product, self.last_day, self.number)
        return self._permitted({file.name: file.content for file in stored})

    def last_constituents(self) -> list[dict[str, str]]:
        """The rows of the last day's file of constituents; none if the caller may not have it, or there is none."""
        content = self.last_files().get(FILE)
        header, *rows = read_file_rows(content) if content else [[]]
        return [dict(zip(header, row, strict=True)) for row in rows]

    def constituents(self, days: Sequence[date]) -> tuple[list[str], Rows]:
        """The columns and rows of the constituents at each day's close."""
        self._require_open()
        with _CALCULATING:
            return constituents_on(self._database, self._publication, days)

    def explanation(self, day: date, *, or_held: bool = False) -> Explanation:
        """How a day's figure came about. With `or_held`, operators also get a day that a held run would publish."""
        self._require_open()
        with _CALCULATING:
            return explained(self._database, self._publication, day, or_held=or_held and self.explains_held_days)

    @property
    def explains_held_days(self) -> bool:
        return self.caller.acts_as("operator")

    def _require_open(self) -> None:
        if not self._is_open:
            raise not_entitled(self.product)

    def _all_files(self, day: date) -> dict[str, bytes]:
        with _CALCULATING:
            return files_for(self._database, self._publication, day)

    def _permitted(self, files: dict[str, bytes]) -> dict[str, bytes]:
        return {name: files[name] for name in sorted(files) if may_have_file(self.caller, self._publication, name)}
