import csv
import io

import numpy as np
import pytest

from closemark.results.tables import Table, csv_text
from tests.closemark.inputs import days

TABLE = Table(
    ("date",),
    {"date": days("2024-03-04", "2024-03-05"), "level": np.array([100.125, np.nan]), "final": np.array([True, False])},
    {"level": 2},
)


def read_back(cell):
    return list(csv.reader(io.StringIO(csv_text([cell, "x"], [[cell, "x"]]), newline="")))


def test_a_table_prints_rounded_or_in_full():
    assert TABLE.csv() == "date,level,final\n2024-03-04,100.13,true\n2024-03-05,,false\n"
    assert TABLE.rows(unrounded=True)[0][1] == "100.125"


def test_its_frame_is_unrounded_and_a_copy():
    frame = TABLE.frame()
    assert frame.loc["2024-03-04", "level"] == 100.125
    frame.loc["2024-03-04", "level"] = 0
    assert TABLE.columns["level"][0] == 100.125


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1+1", "\t=1+1", "\r=1+1", "-1+1"])
def test_text_that_a_spreadsheet_would_run_is_made_inert(cell):
    assert read_back(cell) == [["'" + cell, "x"]] * 2


@pytest.mark.parametrize("cell", ["-1.5", "+3", "-1e-07", "A=B", 'say "x", y', "two\nlines", "A\r=1+1", "Société", ""])
def test_numbers_and_other_text_come_back_as_they_were(cell):
    assert read_back(cell) == [[cell, "x"]] * 2


def test_an_infinite_figure_prints():
    assert Table(("x",), {"x": np.array([np.inf, 1.005])}, {"x": 2}).texts("x")[1] == "1.01"
