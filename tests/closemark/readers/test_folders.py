import json

import pytest

from closemark import DataError, read_data
from closemark.readers.folders import data_files
from closemark.readers.levels import read_levels
from tests.closemark.readers.reading import listed


def close(number):
    return f"date,id,close\n2024-01-02,A,{number}\n"


def test_files_in_order_and_others_left_alone(tmp_path):
    data = ["prices.csv", "prices-2.csv", "prices-10.CSV", "Prices_20261220.csv.gz", "prices-2026-12-21.xlsx"]
    others = ["levels.csv", "FXI.csv", "~$prices.xlsx", ".prices.csv", "prices.csv.part", "prices.tmp.csv", "prices.md"]
    for name in data + others:
        (tmp_path / name).touch()
    assert [path.name for path in data_files([tmp_path])] == data


def test_a_later_file_revises_an_earlier(tmp_path):
    (tmp_path / "prices.csv").write_text(close(1))
    (tmp_path / "prices-2026-12-21.csv").write_text(close(2))
    data = read_data(tmp_path)
    series = data.series("prices", ["A"])["A"]
    assert (series.values["close"][0], data.origin(series.deliveries[0])) == (2, "prices-2026-12-21.csv")


def test_kind_and_id_are_for_the_named_file_beside_a_folder(tmp_path):
    (tmp_path / "prices.csv").write_text("date,A\n2024-01-02,1\n")
    (tmp_path / "levels.csv").write_text("date,level\n2024-01-02,100\n")
    (tmp_path / "DTB3.csv").write_text("DATE,DTB3\n2024-01-02,5\n")
    data = read_data(tmp_path, tmp_path / "DTB3.csv", kind="rates", id="BILL")
    assert (data.keys("prices"), data.keys("rates")) == (["A"], ["BILL"])


@pytest.mark.parametrize(
    ("name", "cause"), [("nowhere", "does not exist"), ("x.csv", "--kind"), ("", '"x.csv" was left alone')]
)
def test_paths_without_data(tmp_path, name, cause):
    (tmp_path / "x.csv").write_text(close(1))
    with pytest.raises(DataError, match=cause):
        read_data(tmp_path / name)


@pytest.mark.parametrize("wrong", [{"kind": "price"}, {"date_order": "dym"}, {"encoding": "zip"}, {"dayfirst": True}])
def test_wrong_options(tmp_path, wrong):
    with pytest.raises(DataError, match=f"options: {next(iter(wrong))}"):
        read_data(tmp_path, **wrong)


def test_decisions_beside_the_data(tmp_path):
    decision = {
        "kind": "set-price",
        "date": "2024-01-02",
        "id": "A",
        "value": 7,
        "author": "operator",
        "reason": "typo",
    }
    (tmp_path / "prices.csv").write_text(close(70))
    (tmp_path / "decisions.json").write_text(json.dumps([decision]))
    assert read_data(tmp_path).series("prices", ["A"])["A"].values["close"].tolist() == [7]
    (tmp_path / "decisions.json").write_text(json.dumps([decision | {"value": None}]))
    with pytest.raises(DataError, match=r"decisions.json: \[1\]: set-price needs value"):
        read_data(tmp_path)


def test_levels():
    content = "Theirs\n\nDatum;Name;Price;Net\n15.01.2024;X;1.001,5;\n02.01.2024;X;1.000;999,5\n"
    levels = read_levels("theirs.csv", content.encode())
    assert list(levels) == ["Price", "Net"]
    assert listed(levels.reset_index()) == [("2024-01-02", 1000, 999.5), ("2024-01-15", 1001.5, None)]
    with pytest.raises(DataError, match="is given twice"):
        read_levels("theirs.csv", b"date,level\n2024-01-02,1\n2024-01-02,2\n")
