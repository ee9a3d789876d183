import numpy as np

from closemark.calendars.months import last_open_days, latest_in_month
from closemark.calendars.sessions import Calendar


def days(*texts):
    return np.array(texts, "datetime64[D]")


def test_the_last_open_day_passes_over_weekends_and_holidays():
    ends = days("2024-02-29", "2024-03-31")  # 29 March was Good Friday
    assert last_open_days(Calendar.named("XNYS"), ends).tolist() == days("2024-02-29", "2024-03-28").tolist()


def test_a_month_without_an_open_day_takes_none_from_the_month_before():
    april = np.arange("2024-04", "2024-05", dtype="datetime64[D]")
    calendar = Calendar(Calendar.named("weekdays").codes, {"weekdays": (april, april[:0])})
    found = last_open_days(calendar, days("2024-03-31", "2024-04-30"))
    assert found.tolist() == days("2024-03-29", "2024-04-01").tolist()


def test_a_month_without_a_date_has_no_row():
    dates = days("2023-12-31", "2024-02-01", "2024-02-20")
    assert latest_in_month(dates, days("2024-01-31", "2024-02-29", "2024-03-31")).tolist() == [-1, 2, -1]
