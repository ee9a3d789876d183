"""Seeded: every run tries the same examples."""

import csv
import gzip
import io
from datetime import date
from decimal import Decimal

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from closemark import DataError
from closemark.kinds.data import KINDS
from closemark.market.store import MemoryStore
from closemark.readers.files import read_file
from tests.closemark.readers.reading import rows

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
CLOSES = st.dictionaries(
    st.tuples(st.dates(date(1990, 1, 1), date(2040, 1, 1)), st.sampled_from(["NA", "0700", "Nestlé", "A;B", 'C,"D"'])),
    st.builds(lambda digits, places: Decimal(digits).scaleb(-places), st.integers(-(10**7), 10**7), st.integers(0, 4)),
    min_size=1,
    max_size=6,
)
ORDERS = {"%Y-%m-%d": None, "%d %b %Y": None, "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%d.%m.%y": "dmy"}


@settings(seeded, max_examples=150)
@given(
    closes=CLOSES,
    dates=st.sampled_from(list(ORDERS)),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    separator=st.sampled_from(";\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Closes\r\n\r\n"]),
)
def test_a_file_is_read_rightly_or_refused_with_the_option_that_settles_it(
    closes, dates, marks, separator, encoding, title
):
    thousands, decimal = marks
    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    writer.writerow(["Date", "Symbol", "Close"])
    for (day, name), close in closes.items():
        writer.writerow([day.strftime(dates), name, f"{close:,f}".translate({44: thousands, 46: decimal})])
    content = (title + text.getvalue()).encode(encoding)
    expected = [(day.isoformat(), name, float(close)) for (day, name), close in closes.items()]

    assert rows("prices.csv", content, date_order=ORDERS[dates], decimal=decimal) == expected
    try:
        assert rows("prices.csv", content) == expected
    except DataError as error:
        assert any(option in str(error) for option in ("--date-order", "--decimal"))


def outcome(kind, content):
    try:
        deliveries = read_file(f"{kind}.csv", content)
    except DataError as error:
        return error
    return MemoryStore(deliveries)


@settings(seeded, max_examples=100)
@given(
    kind=st.sampled_from(list(KINDS)),
    start=st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"date,id\n"]),
    rest=st.binary(max_size=200),
    packed=st.booleans(),
)
def test_any_bytes_are_read_or_refused(kind, start, rest, packed):
    found = outcome(kind, gzip.compress(start + rest) if packed else start + rest)
    assert isinstance(found, MemoryStore) or all(problem.source == f"{kind}.csv" for problem in found.problems)


CELLS = st.sampled_from(
    [
        *(
            "",
            " ",
            "A",
            "B",
            "NA",
            "N/A",
            "1",
            "0",
            "-1",
            "1.234",
            '"1,234"',
            "5%",
            "inf",
            "1e999",
            '"',
            "#REF!",
            "true",
        ),
        *(
            "2024-01-02",
            "2024-01-02",
            "01/02/2024",
            "13/01/24",
            "9999-12-31",
            "2024-01-02T10:00+99:00",
            "Total",
            "45000",
        ),
        *("EUR", "USD", "EUR/USD", "split", "dividend", "gate", "funded", "closed", "XNYS", "date", "id", "\xa0", "é"),
    ]
)


@settings(seeded, max_examples=200)
@given(kind=st.sampled_from(list(KINDS)), data=st.data())
def test_any_table_is_read_or_refused_for_a_reason_that_was_foreseen(kind, data):
    names = [column.name for column in KINDS[kind].columns]
    header = data.draw(st.just(names) | st.lists(st.sampled_from([*names, "", "shares", "maturity", "X", "USD"])))
    lines = data.draw(st.lists(st.lists(CELLS, min_size=len(header), max_size=len(header) + 1), max_size=4))
    found = outcome(kind, "".join(",".join(line) + "\n" for line in [header, *lines]).encode())
    assert isinstance(found, MemoryStore) or found.__cause__ is None, found
