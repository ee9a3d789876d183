"""Data frames that a program passes, made tidy under the same rules as files."""

import numpy as np
import pandas as pd
import pyarrow as pa

from closemark.errors import refusal
from closemark.kinds.data import KINDS, Kind
from closemark.readers.cells import Cells, RawTable
from closemark.readers.headers import known_names, squeezed
from closemark.readers.options import ReadOptions
from closemark.readers.tidying import tidy_table


def tidy_frame(kind_name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The tidy frame of a kind, from one with the columns of its data file. Raises `DataError`.

    The index counts as columns, unless it only numbers the rows. Messages count rows from 0, as `iloc` does.
    """
    kind, source = KINDS[kind_name], f"the {kind_name} frame"
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "value")
    if not isinstance(frame, pd.DataFrame):
        raise refusal(source, f"is a {type(frame).__name__}. Pass a pandas DataFrame, or read files with read_data.")
    if isinstance(frame.columns, pd.MultiIndex):
        raise refusal(source, 'has several levels of column names. Pass one, such as frame["Close"].')
    if frame.empty and not len(frame.columns):
        frame = pd.DataFrame(columns=[one.name for one in kind.columns if one.required])
    named = [*_index_columns(kind, frame), *((str(name).strip(), cells) for name, cells in frame.items())]
    table = RawTable(source, [name for name, _ in named], [_cells(cells) for _, cells in named], range(len(frame)))
    return tidy_table(kind, table, ReadOptions())


def _index_columns(kind: Kind, frame: pd.DataFrame) -> list[tuple[str, pd.Index]]:
    if isinstance(frame.index, pd.RangeIndex):
        return []
    known = known_names(kind.name)
    present = {known[key][0] for name in frame if (key := squeezed(str(name))) in known}
    columns: list[tuple[str, pd.Index]] = []
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        dated = level.inferred_type in ("datetime64", "datetime", "date")
        unnamed = "time" if kind.column("time") else "date"
        if not dated and (kind.any_attributes or columns):
            unnamed = kind.key[0]
        name = unnamed if level.name is None else str(level.name)
        ours = known.get(squeezed(name), (None,))[0]
        if ours not in present and ((ours and level.name is not None) or level.inferred_type != "integer"):
            columns.append((name if ours or not dated else unnamed, level))
    return columns


def _cells(values: pd.Series | pd.Index) -> Cells:
    if values.dtype == np.float64:
        return Cells(numbers=values.to_numpy())
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "M":
        return Cells(times=values.to_numpy())
    if isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):
        values = values.astype(str)
    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # objects of several types
        return Cells.of_values(values.tolist())
    return Cells.of_arrow(array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array]))
