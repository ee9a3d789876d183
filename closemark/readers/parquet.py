"""Parquet files."""

import pyarrow as pa
import pyarrow.parquet

from closemark.readers import limits
from closemark.readers.cells import Cells, Table
from closemark.readers.faults import refusal


def parquet_table(source: str, content: bytes) -> Table:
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
        columns = [Cells.of_arrow(file.read([name], use_threads=False).column(name)) for name in names]
    except (pa.ArrowException, OSError) as error:
        raise refusal(source, f"is a damaged or incomplete Parquet file ({error}). Deliver it again.") from None
    header = ["" if name.startswith("__index_level_") else name.strip() for name in names]
    return Table(source, header, columns, range(1, about.num_rows + 1))
