"""Finding the tables within a file. Its first bytes decide the format, not its name."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from closemark.errors import DataError, refusal
from closemark.kinds.data import KINDS, Kind
from closemark.readers import archives, limits, names
from closemark.readers.cells import RawTable
from closemark.readers.delimited import delimited_table
from closemark.readers.headers import no_header
from closemark.readers.options import ReadOptions
from closemark.readers.parquet import parquet_table
from closemark.readers.workbooks import XLS_SIGNATURE, Sheet, Workbook, is_workbook


@dataclass(frozen=True)
class FoundTable:
    """One table in a data file: the whole file, a member of an archive, or a sheet."""

    kind: Kind
    table: Callable[[], RawTable]
    """Reads the table. Raises `DataError`."""
    default_id: str
    """The id that its name suggests, if it holds a single series."""
    file: str
    """The name of the file or archive member; for a sheet, that of its workbook."""


@dataclass(frozen=True)
class _Search:
    options: ReadOptions
    budget: archives.Budget
    only: Kind | None
    """If given, every table is of this kind, whatever its name."""
    depth: int = 0

    def kind_of(self, name: str, outer: Kind | None, *, alone: bool) -> Kind | None:
        """A table's kind: from its own name if it is one of several, and from its container's if it is alone."""
        own = KINDS.get(names.kind_named(name) or "")
        return self.only or ((outer or own) if alone else (own or outer))


@contextmanager
def refusing_the_unreadable(source: str) -> Iterator[None]:
    """Turn any error into a `DataError`: parsers fail on damaged bytes in more ways than they document."""
    try:
        yield
    except DataError:
        raise
    except MemoryError:
        raise refusal(source, "does not fit into this machine's memory. Split it into several files.") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise refusal(source, f"cannot be read ({cause}). Save it again, as CSV if you can.") from error


def tables_in(name: str, content: bytes, options: ReadOptions, only: Kind | None = None) -> Iterator[FoundTable]:
    limits.require_within(name, len(content), limits.MAX_BYTES, "bytes")
    kind = only or KINDS.get(options.kind or names.kind_named(name) or "")
    return _tables(name, content, kind, _Search(options, archives.Budget(), only))


def _tables(name: str, content: bytes, kind: Kind | None, search: _Search) -> Iterator[FoundTable]:
    limits.require_within(name, search.depth, limits.MAX_NESTING, "archives within one another")
    deeper = replace(search, depth=search.depth + 1)
    if content.startswith(b"\x1f\x8b"):
        yield from _tables(name, archives.gunzipped(name, content, search.budget), kind, deeper)
    elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = archives.opened_zip(name, content)
        if is_workbook(archive):
            search.budget.spend(name, archives.unpacked_size(archive))
            yield from _sheets(name, Workbook(name, content, archive), kind, search)
        else:
            yield from _members(name, archive, kind, deeper)
    elif content.startswith(XLS_SIGNATURE):
        yield from _sheets(name, Workbook(name, content, None), kind, search)
    elif kind is None:
        raise refusal(name, names.NO_KIND)
    elif content.startswith(b"PAR1"):
        yield FoundTable(kind, lambda: parquet_table(name, content), names.id_named(name), name)
    else:
        yield FoundTable(kind, lambda: delimited_table(name, content, kind, search.options), names.id_named(name), name)


def _members(name: str, archive: zipfile.ZipFile, outer: Kind | None, search: _Search) -> Iterator[FoundTable]:
    members = [one for one in archive.infolist() if names.is_data_name(one.filename)]
    members = [one for one in members if not names.stem(one.filename).lower().startswith(("readme", "licen"))]
    kinds = {one: search.kind_of(one.filename, outer, alone=len(members) == 1) for one in members}
    if not members:
        raise refusal(name, "holds no CSV, Excel or Parquet file. Save a workbook as .xlsx.")
    # As in a folder, files whose names say nothing are left alone beside those that do.
    for member in sorted(
        [one for one in members if kinds[one]] or members, key=lambda one: names.delivery_order(one.filename)
    ):
        source = f"{name}/{member.filename}"
        yield from _tables(
            source, archives.member_content(source, archive, member, search.budget), kinds[member], search
        )


def _sheets(name: str, book: Workbook, outer: Kind | None, search: _Search) -> Iterator[FoundTable]:
    titles, found = book.sheet_names(search.options.sheet), False
    for title in titles:
        if (kind := search.kind_of(title, outer, alone=len(titles) == 1)) is None:
            continue
        sheet = book.sheet(title, name if len(titles) == 1 else f"{name} [{title}]")
        table = sheet.table(kind, search.options)
        named_so = names.kind_named(title) and any(cell != "" for row in sheet.rows for cell in row)
        if table is not None or named_so or sheet.has_dated_rows():
            found = True
            own, outside = names.id_named(title), names.id_named(name)
            yield FoundTable(
                kind, _read_already(sheet, table, kind), (outside or own) if len(titles) == 1 else own, name
            )
    if not found:
        raise refusal(name, no_header(outer) if outer else names.NO_KIND)


def _read_already(sheet: Sheet, table: RawTable | None, kind: Kind) -> Callable[[], RawTable]:
    def read() -> RawTable:
        if table is None:
            raise refusal(sheet.source, f"{no_header(kind)} To read one sheet alone, give --sheet.")
        return table

    return read
