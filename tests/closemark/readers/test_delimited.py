import pytest

from closemark.readers import limits
from tests.closemark.readers.reading import refused, rows

CLEAN = "date,id,close\n2024-01-02,NA,1234.5\n2024-01-15,0700,12\n2024-01-15,Nestlé,0.25\n"
ROWS = [("2024-01-02", "NA", 1234.5), ("2024-01-15", "0700", 12), ("2024-01-15", "Nestlé", 0.25)]
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes after spaces": CLEAN.replace(",NA,", ', "NA" ,'),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "trailing commas on rows only": CLEAN.replace("5\n", "5,\n"),
    "titles": "sep=,\nPrices, daily\nDate,2024-01-16\n\n" + CLEAN,
    "empty rows": CLEAN.replace("12\n", "12\n\n,,\n   \n"),
    "closing rows": CLEAN + "Total,,1246.75\n\nSource: the vendor\n",
    "files joined": CLEAN + CLEAN,
    "aliases": CLEAN.replace("date,id,close", "Trade Date,TICKER , PX_LAST"),
    "kept as text for Excel": CLEAN.replace("0700", '="0700"'),
    "missing closes": CLEAN + "".join(f"2024-01-16,X,{no}\n" for no in ("", "N/A", "#N/A", ".", "NaN", "null", "-")),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(form):
    assert rows("prices.csv", FORMS[form]) == ROWS


def test_another_code_page_is_refused_until_it_is_named():
    content = "date,id,close\n2024-01-02,Газпром,160\n".encode("cp1251")
    assert "line 2" in refused("prices.csv", content) and "--encoding" in refused("prices.csv", content)
    assert rows("prices.csv", content, encoding="cp1251") == [("2024-01-02", "Газпром", 160)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("<!DOCTYPE html><p>Please log in", "web page"),
        ("2024-01-02,A,1\n2024-01-03,A,2\n", "no header row"),
        ("2024-01-02,A,1\ndate,id,close\n2024-01-03,A,2\n", "above all of its data"),
        ("date,id,close\n2024-01-02,A,1,234.5\n", 'line 2: "234.5" stands under no column name'),
        ("date,id,close,\n2024-01-02,A,12,5\n", 'line 2: "5" stands under no column name'),
        ("date,id,close\n2024-01-02,12.5\n", "line 2: has 2 of the header's 3 cells"),
        ("date,A,B\n2024-01-02,1\n", "line 2: has 2 of the header's 3 cells"),
        ('date,id,close\n2024-01-02,"A,1\n2024-01-03,A,2\n', "line 2: has a quotation mark"),
        ("date,id,close,volume\n2024-01-02,A,101,5\n2024-01-03,A,10", "line 3: stops in the middle"),
        ("date,id,close\n2024-01-02,1.23457E+11,1\n", "rounded as a number"),
        ("date,id,close\n2024-01-02,A,#REF!\n", '"#REF!" is no number'),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(content, cause):
    assert cause in refused("prices.csv", content)


def test_every_problem_has_its_line_also_after_blank_lines_and_line_breaks_in_cells():
    content = 'Events\n\ndate,id,type,note\n2024-01-02,A,gate,"one\ntwo"\n\n2024-02-30,A,gate,\n2024-01-03,,gate,\n'
    assert [line.split(": ")[1] for line in refused("events.csv", content).splitlines()] == ["line 7", "line 8"]


def test_a_long_list_of_problems_is_cut_and_counted():
    lines = refused("prices.csv", "date,id,close\n" + "2024-01-02,A,x\n" * 1060).splitlines()
    assert (len(lines), lines[-1]) == (51, "prices.csv: and 1,010 more problems.")


@pytest.mark.parametrize(("limit", "what"), [("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns"), ("MAX_BYTES", "bytes")])
def test_limits(monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    assert f"limit of 2 {what}" in refused("prices.csv", CLEAN)
