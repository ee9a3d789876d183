"""Reading one data file into tidy frames."""

import numpy as np
import pandas as pd

from closemark.errors import DataError, Problem
from closemark.kinds.actions import CASH_ACTIONS
from closemark.kinds.data import KINDS
from closemark.kinds.parts import FilePart
from closemark.readers.contents import refusing_the_unreadable, tables_in
from closemark.readers.faults import MAX_LISTED, TableFaults
from closemark.readers.options import ReadOptions
from closemark.readers.repeats import without_repeats
from closemark.readers.rows import TypedRows
from closemark.readers.tidying import tidy_table


def read_file(name: str, content: bytes, options: ReadOptions | None = None) -> list[FilePart]:
    """One part for each sheet or archive member. A file with any fault is refused whole, with a `DataError`."""
    options = options or ReadOptions()
    sheets: dict[tuple[str, str], list[FilePart]] = {}
    deliveries: list[FilePart] = []
    problems: list[Problem] = []
    with refusing_the_unreadable(name):
        for part in tables_in(name, content, options):
            try:
                table = part.table()
                frame = tidy_table(part.kind, table, options, part.default_id)
            except DataError as error:
                problems += error.problems
                if len(problems) > 4 * MAX_LISTED:
                    raise DataError([*problems, Problem(name, "", "the rest was not read.")]) from None
                continue
            deliveries.append(FilePart(table.source, part.kind.name, frame))
            sheets.setdefault((part.file, part.kind.name), []).append(deliveries[-1])
        if problems:
            raise DataError(problems)
        for (file, _), own in sheets.items():
            if len(own) > 1:
                _refuse_conflicts_between(file, own)
    return deliveries


def _refuse_conflicts_between(file: str, sheets: list[FilePart]) -> None:
    """Refuse sheets that disagree. One sheet must not revise another, as volumes would replace closes."""
    kind = KINDS[sheets[0].kind]
    whole = pd.concat([sheet.frame for sheet in sheets], keys=range(len(sheets)))
    columns = {}
    for name, cells in whole.items():
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fM":
            columns[name] = cells.to_numpy()
        else:
            columns[name] = pd.Categorical(cells.astype(object).fillna("final" if name == "status" else "").map(str))
    origins = whole.index.get_level_values(0).to_numpy()
    faults = TableFaults(file, lambda row: f"the sheet {sheets[origins[row]].name.removeprefix(file).strip()}")
    rows = TypedRows(columns, np.arange(len(whole)))
    without_repeats(kind, rows, faults)
    if kind.name == "actions":
        _refuse_cash_across(rows, origins, faults)
    faults.raise_any()


def _refuse_cash_across(rows: TypedRows, sheets: np.ndarray, faults: TableFaults) -> None:
    """Refuse one day's dividends split over sheets: the later sheet would replace the earlier, not add to it."""
    key = pd.DataFrame({name: rows.columns[name] for name in ("id", "date", "type")}).assign(sheet=sheets)
    first = key.groupby(["id", "date", "type"], observed=True)["sheet"].transform("min").to_numpy()
    split_up = (first != sheets) & rows.holds("type", *CASH_ACTIONS) & faults.without_fault(rows.origins)
    faults.of_rows(
        split_up, lambda row: f"{key['id'][row]} has a dividend on that day in another sheet too. Join them."
    )
