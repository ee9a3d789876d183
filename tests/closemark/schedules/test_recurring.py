import numpy as np
import pytest

from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.recurrence import Recurrence
from closemark.schedules.recurring import recurring_days
from tests.closemark.inputs import texts

NYSE = Calendar.named("XNYS")


def dates(first, last, **rule):
    return recurring_days(Recurrence(**rule), NYSE, to_day(first), to_day(last))


@pytest.mark.parametrize(
    ("year", "month", "rule", "day", "reference"),
    [
        (2008, 3, {"day": "third friday"}, "03-24", "03-24"),
        (2008, 3, {"day": "third friday", "roll": "preceding"}, "03-20", "03-20"),
        (2026, 6, {"day": "Third  Friday", "roll": "preceding"}, "06-18", "06-18"),
        (2008, 3, {"day": "third friday", "reference": "3 calendar days before"}, "03-24", "03-18"),
        (2008, 3, {"day": "third friday", "reference": "5 calendar days before"}, "03-24", "03-14"),
        (2008, 3, {"day": "third friday", "reference": "3 trading days before"}, "03-24", "03-18"),
        (2008, 3, {"day": "third friday", "lag": 2, "reference": "1 trading day before"}, "03-19", "03-18"),
        (2024, 1, {"day": "first"}, "01-02", "01-02"),
        (2024, 3, {"day": "last"}, "03-28", "03-28"),
        (2024, 3, {"day": "last friday"}, "04-01", "04-01"),
        (2024, 3, {"day": "last friday", "roll": "modified following"}, "03-28", "03-28"),
        (2024, 3, {"day": 10, "roll": "modified following"}, "03-11", "03-11"),
        (2024, 2, {"day": 31}, "02-29", "02-29"),
        (2024, 2, {"day": "first", "lag": 1}, "01-31", "01-31"),
    ],
)
def test_the_day_and_its_reference_day(year, month, rule, day, reference):
    found = dates(f"{year}-01-01", f"{year}-12-31", months=(month,), **rule)
    assert [texts(one) for one in found] == [[f"{year}-{day}"], [f"{year}-{reference}"]]


def test_weekly_and_daily():
    assert texts(dates("2024-01-08", "2024-01-22", day="monday")[0]) == ["2024-01-08", "2024-01-16", "2024-01-22"]
    assert texts(dates("2024-03-27", "2024-04-01", day="daily")[0]) == ["2024-03-27", "2024-03-28", "2024-04-01"]


def test_last_is_the_calendar_s_last_day_and_not_the_data_s():
    assert texts(dates("2024-01-01", "2024-02-28", day="last")[0]) == ["2024-01-31"]


@pytest.mark.parametrize(
    "rule",
    [
        {"day": "last", "lag": 250},
        {"day": 1, "roll": "preceding", "reference": "200 calendar days before"},
        {"day": "friday", "months": (3,), "reference": "300 trading days before"},
    ],
)
def test_the_dates_do_not_depend_on_the_range_asked_for(rule):
    days, references = dates("2015-01-01", "2025-12-31", **rule)
    for day, reference in zip(days[::5], references[::5], strict=True):
        assert np.concatenate(dates(day, day, **rule)).tolist() == [day, reference]


@pytest.mark.parametrize(
    "rule",
    [
        {"day": "fifth friday"},
        {"day": 0},
        {"day": True},
        {"day": 1, "months": (13,)},
        {"day": 1, "reference": "3 days"},
    ],
)
def test_a_rule_that_names_no_date_is_refused(rule):
    with pytest.raises(ValueError, match=list(rule)[-1]):
        Recurrence(**rule)
