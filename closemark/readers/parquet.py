"""Parquet files."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from closemark.errors import refusal
from closemark.readers import limits
from closemark.readers.cells import Cells, RawTable

_BATCH_ROWS = 2**16


def parquet_table(source: str, content: bytes) -> RawTable:
    try:
        about = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        limits.require_shape(source, about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.require_within(source, unpacked, limits.MAX_BYTES, "bytes unpacked")
        fields = [field for field in about.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        # pandas stores an unnamed index last, under a name of its own.
        names = sorted((field.name for field in fields), key=lambda name: not name.startswith("__index_level_"))
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), metadata=about, read_dictionary=names)
        if len(set(names)) < len(names):
            raise refusal(source, "has two columns of one name. Remove or rename one.")
        columns = [_column(file, name) for name in names]
    except (pa.ArrowException, OSError) as error:
        raise refusal(source, f"is a damaged or incomplete Parquet file ({error}). Deliver it again.") from None
    header = ["" if name.startswith("__index_level_") else name.strip() for name in names]
    return RawTable(source, header, columns, range(1, about.num_rows + 1))


def _column(file: pyarrow.parquet.ParquetFile, name: str) -> Cells:
    """Read one column. Floats and dates are copied batch by batch: read whole, they would be held three times."""
    stored, rows = file.schema_arrow.field(name).type, file.metadata.num_rows
    if pa.types.is_float64(stored):
        whole = np.empty(rows, np.float64)
    elif pa.types.is_date32(stored):
        whole = np.empty(rows, "datetime64[s]")  # as a tidy frame holds them
    elif pa.types.is_timestamp(stored) and stored.tz is None:
        whole = np.empty(rows, f"datetime64[{stored.unit}]")
    else:
        return Cells.of_arrow(file.read([name], use_threads=False).column(name))
    filled = 0
    for batch in file.iter_batches(_BATCH_ROWS, columns=[name], use_threads=False):
        whole[filled : filled + len(batch)] = batch.column(name).to_numpy(zero_copy_only=False)
        filled += len(batch)
    if filled != rows:
        raise pa.ArrowInvalid(f"{name} has {filled:,} of {rows:,} rows")
    return Cells(numbers=whole) if pa.types.is_float64(stored) else Cells(times=whole)
