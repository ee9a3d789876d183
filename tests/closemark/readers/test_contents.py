import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from closemark.kinds.data import KINDS
from closemark.market.series import split_series
from closemark.readers import limits, parquet
from closemark.readers.files import read_file
from tests.closemark.readers.reading import deliveries, refused, rows

DAY, ISO = date(2024, 1, 2), "2024-01-02"
CSV = f"date,id,close\n{ISO},A,1.5\n".encode()
PRICES = [["date", "id", "close"], [DAY, "A", 1.5]]


def workbook(formats=None, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for line in lines:
            sheet.append(line)
        for cell, code in (formats or {}).items():
            sheet[cell].number_format = code
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def open_document(rate):
    cells = [
        "".join(f'<table:table-cell office:value-type="string"><text:p>{n}</text:p></table:table-cell>' for n in "_R"),
        f'<table:table-cell office:value-type="date" office:date-value="{ISO}"/>'
        f'<table:table-cell office:value-type="float" office:value="{rate}"/>',
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells).replace(">_<", ">date<")
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:spreadsheet><table:table table:name="S">{body}</table:table></office:spreadsheet>',
        }
    )


def test_a_sheet_with_a_title_and_cells_of_mixed_types():
    lines = [
        [],
        [None, "Closes"],
        [None, "Date", "Ticker", "Close"],
        [None, DAY, 7203, 1.234],
        [None, 45294, "NA", "2,5"],
    ]
    assert rows("prices.xlsx", workbook(Sheet1=lines)) == [(ISO, "7203", 1.234), ("2024-01-03", "NA", 2.5)]


def test_cells_count_as_they_are_shown():
    content = workbook({"B2": "0000", "C2": "0.00%"}, Sheet1=[["date", "id", "rate"], [DAY, 700, 0.0531]])
    assert rows("rates.xlsx", content) == [(ISO, "0700", 5.31)]
    content = workbook({"B2": '0.0"%"', "C2": "0%"}, Sheet1=[["id", "coupon", "free_float"], ["A", 4.5, 0.85]])
    assert rows("reference.xlsx", content) == [("A", "4.5", "0.85")]


@pytest.mark.parametrize(("cell", "cause"), [("#REF!", "#REF!"), ("=1+1", "#UNCALCULATED!")])
def test_a_broken_formula_is_no_empty_cell(cell, cause):
    content = workbook(Sheet1=[["date", "account", "value", "flow"], [DAY, "A", 1, cell]])
    assert f'row 2: flow "{cause}"' in refused("valuations.xlsx", content)


def test_dates_that_a_spreadsheet_took_in_the_wrong_order_are_refused():
    content = workbook(Sheet1=[["date", "A"], [date(2024, 12, 1), 1], ["13/01/2024", 2]])
    assert "swapped" in refused("prices.xlsx", content)


def test_sheets_name_their_kinds_and_notes_and_hidden_sheets_are_left_alone():
    actions = [["date", "id", "type", "ratio"], [DAY, "A", "split", 2]]
    content = workbook(
        hidden=["prices old"], Notes=[["Read me"]], Prices=PRICES, Actions=actions, **{"prices old": PRICES}
    )
    found = [(one.name, one.kind) for one in deliveries("book.xlsx", content)]
    assert found == [("book.xlsx [Prices]", "prices"), ("book.xlsx [Actions]", "actions")]
    assert 'Did you mean "Prices"?' in refused("book.xlsx", content, sheet="Price")


def test_a_sheet_for_each_id():
    content = workbook(**{name: [["Date", "Close"], [DAY, 1]] for name in ("IBM", "KO")})
    assert rows("prices.xlsx", content) == [(ISO, "IBM", 1), (ISO, "KO", 1)]


def test_no_sheet_revises_another():
    content = workbook(Closes=[["date", "A"], [DAY, 1.5]], Volumes=[["date", "A"], [DAY, 900]])
    assert "is given twice" in refused("prices.xlsx", content)
    assert rows("prices.xlsx", content, sheet="closes") == [(ISO, "A", 1.5)]
    dividends = {f"S{n}": [["date", "id", "type", "amount"], [DAY, "A", "dividend", n]] for n in (1, 2)}
    assert "in another sheet too" in refused("actions.xlsx", workbook(**dividends))


def test_a_sheet_that_continues_without_a_header_is_not_dropped():
    content = workbook(First=PRICES, Second=[[DAY, name, 1] for name in "BCD"])
    assert "[Second]: has no header" in refused("prices.xlsx", content)


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_laid_out():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(content := io.BytesIO())
    assert "from A1 to its last row" in refused("prices.xlsx", content.getvalue())


def test_open_document():
    assert rows("rates.ods", open_document(5.31)) == [(ISO, "R", 5.31)]
    assert "Save it as .xlsx" in refused("rates.ods", open_document(0.0531))


def test_parquet_keeps_the_digits_of_its_numbers():
    columns = {"date": [DAY], "id": [700], "close": pa.array([100.1], pa.float32()), "volume": [Decimal("2.50")]}
    pyarrow.parquet.write_table(pa.table(columns), content := io.BytesIO())
    assert rows("prices.parquet", content.getvalue()) == [(ISO, "700", 100.1, 2.5)]
    assert "damaged or incomplete" in refused("prices.parquet", content.getvalue()[:-9])


@pytest.mark.parametrize("stored", [pa.date32(), pa.timestamp("ms"), pa.timestamp("ns")], ids=str)
def test_parquet_rows_stay_together_across_batches_and_groups(stored, monkeypatch):
    monkeypatch.setattr(parquet, "_BATCH_ROWS", 2)
    days = pd.date_range("2024-01-01 17:30", periods=7)
    closes = [1.5, None, 3.5, 4.5, 5.5, None, 7.5]
    table = pa.table({"date": pa.array(days).cast(stored), "id": list("ABCDEFG"), "close": closes})
    pyarrow.parquet.write_table(table, content := io.BytesIO(), row_group_size=3)
    expected = [(f"2024-01-0{day}", name, day + 0.5) for day, name in zip((1, 3, 4, 5, 7), "ACDEG", strict=True)]
    assert rows("prices.parquet", content.getvalue()) == expected


def test_a_parquet_row_without_its_date_is_refused():
    table = pa.table({"date": [DAY, None], "id": ["A", "B"], "close": [1.5, 2.5]})
    pyarrow.parquet.write_table(table, content := io.BytesIO())
    assert "row 2: date is empty" in refused("prices.parquet", content.getvalue())


@pytest.mark.parametrize("count", [128, 256, 257, 2**15 + 1])
def test_no_id_is_lost_where_its_codes_need_a_wider_type(count):
    content = "date,id,close\n" + "".join(f"{ISO},S{number},{number}\n" for number in range(count))
    (delivery,) = read_file("prices.csv", content.encode())
    series = split_series(KINDS["prices"], delivery.frame, 1)
    assert [(name, one.values["close"].item()) for name, one in series] == [(f"S{n}", n) for n in range(count)]


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet_from_a_wide_frame(zone):
    content = pd.DataFrame({"A": [1.5]}, pd.DatetimeIndex([ISO], tz=zone)).to_parquet()
    assert rows("prices.parquet", content) == [(ISO, "A", 1.5)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("prices.csv.gz", gzip.compress(CSV)),
        ("prices.zip", zipped({"export.csv": CSV, "__MACOSX/._export.csv": b"\0", "README.txt": "Hello"})),
        ("day.zip", zipped({"in/prices.csv.gz": gzip.compress(CSV), "levels.csv": "x"})),
        ("prices.xls", CSV),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_content_decides_the_format(name, content):
    assert rows(name, content) == [(ISO, "A", 1.5)]


def test_an_archive_is_refused_whole_with_the_problems_of_all_members():
    members = {"prices.csv": CSV, "prices-2.csv": CSV.replace(b"1.5", b"x"), "rates.csv": ""}
    sources = [line.split(":")[0] for line in refused("day.zip", zipped(members)).splitlines()]
    assert sources == ["day.zip/prices-2.csv", "day.zip/rates.csv"]


def test_limits_on_archives(monkeypatch):
    assert "damaged or incomplete" in refused("prices.gz", gzip.compress(CSV)[:-5])
    assert "damaged or incomplete" in refused("prices.zip", zipped({"a.csv": CSV})[:-5])
    assert "within one another" in refused("prices.gz", gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))))
    monkeypatch.setattr(limits, "ANY_RATIO_BYTES", 1000)
    assert "for an archive of its size" in refused("prices.gz", gzip.compress(b"0" * 10**6))
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    assert "5,000 bytes unpacked" in refused("prices.zip", zipped({"a.csv": CSV * 1000}))
