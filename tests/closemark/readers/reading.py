"""Reading a file in one line, for the tests of the readers."""

import pandas as pd
import pytest

from closemark import DataError
from closemark.readers.files import read_file
from closemark.readers.options import ReadOptions


def listed(frame):
    """Rows as tuples, with dates as ISO text and None for an empty number, date or flag."""

    def plain(cell):
        if isinstance(cell, pd.Timestamp):
            return cell.isoformat().removesuffix("T00:00:00")
        return None if pd.isna(cell) else cell

    return [tuple(map(plain, row)) for row in frame.itertuples(index=False)]


def deliveries(name, content, **options):
    return read_file(name, content.encode() if isinstance(content, str) else content, ReadOptions(**options))


def rows(name, content, **options):
    return [row for delivery in deliveries(name, content, **options) for row in listed(delivery.frame)]


def refused(name, content, **options):
    with pytest.raises(DataError) as refusal:
        deliveries(name, content, **options)
    return str(refusal.value)
