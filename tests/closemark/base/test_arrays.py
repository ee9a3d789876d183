import pytest

from closemark.base.arrays import add_months, day_counts, latest_rows, month_ends, to_day
from tests.closemark.inputs import days, texts


def test_the_latest_row_is_on_or_before_each_day():
    dates = days("2024-03-04", "2024-03-06")
    assert latest_rows(dates, days("2024-03-01", "2024-03-04", "2024-03-05", "2024-03-09")).tolist() == [-1, 0, 0, 1]


def test_month_ends_and_day_counts_know_leap_years():
    ends = month_ends(to_day("2024-01-31"), to_day("2024-03-01"))
    assert texts(ends) == ["2024-01-31", "2024-02-29", "2024-03-31"]
    assert day_counts(ends).tolist() == [29, 31]


@pytest.mark.parametrize(
    ("day", "months", "then"), [("2024-01-31", 1, "2024-02-29"), ("2024-02-29", -12, "2023-02-28")]
)
def test_adding_months_stops_at_a_shorter_month_s_end(day, months, then):
    assert str(add_months(to_day(day), months)) == then
