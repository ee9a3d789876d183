"""Limits on a data file, well above real use, so that a wrong or damaged one is refused at once."""

from closemark.errors import refusal

MAX_BYTES = 4 * 2**30
"""The largest size of a file, and of all that it unpacks to."""
MAX_RATIO = 200
"""The largest ratio of unpacked to packed size, beyond ANY_RATIO_BYTES. Market data packs about tenfold."""
ANY_RATIO_BYTES = 128 * 2**20
MAX_ROWS = 100_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 500_000_000
MAX_SHEET_CELLS = 30_000_000
"""The most cells from A1 to a sheet's last row and column, since a sheet is read as a whole rectangle."""
MAX_WORKBOOK_BYTES = 2**30
"""The largest unpacked size of a workbook."""
MAX_MEMBERS = 20_000
MAX_NESTING = 3
"""The deepest nesting of archives within archives."""
MAX_TITLE_ROWS = 100


def require_within(source: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise refusal(source, f"has more than the limit of {limit:,} {what}. Split it into several files.")


def require_shape(source: str, rows: int, columns: int) -> None:
    require_within(source, rows, MAX_ROWS, "rows")
    require_within(source, columns, MAX_COLUMNS, "columns")
    require_within(source, rows * columns, MAX_CELLS, "cells")
