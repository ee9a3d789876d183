from datetime import date

import pytest

from closemark import parse_definition
from closemark.calendars.sessions import Calendar
from closemark.definitions.schedule import Schedule
from tests.closemark.inputs import CASH


def new_york(time, **keys):
    return Schedule(time=time, timezone="America/New_York", **keys)


@pytest.mark.parametrize(
    ("time", "day", "utc"),
    [
        ("16:04", date(2025, 3, 8), "21:04"),
        ("16:04", date(2025, 3, 9), "20:04"),
        ("02:30", date(2025, 3, 9), "07:30"),  # the clocks skip it
        ("01:30", date(2025, 11, 2), "05:30"),  # the clocks repeat it
    ],
)
def test_a_local_time_is_one_instant_across_daylight_saving(time, day, utc):
    assert f"{new_york(time).start_on(day):%H:%M}" == utc


@pytest.mark.parametrize(("cutoff", "utc"), [(None, "09 02:00"), ("19:00", "09 00:00"), ("06:00", "09 10:00")])
def test_the_cut_off_follows_the_start(cutoff, utc):
    assert f"{new_york('18:00', cutoff=cutoff).cutoff_on(date(2025, 3, 8)):%d %H:%M}" == utc


def test_a_lag_publishes_a_day_on_a_later_calculation_day_until_the_end():
    definition = parse_definition(
        f'{CASH}end_date = 2024-04-01\nschedule = {{ time = "09:00", timezone = "UTC", lag = 1 }}'
    )
    runs = definition.publications(Calendar.named("XNYS"), date(2024, 3, 28), date(2024, 4, 5))
    assert [(on.day, through.day) for on, through in runs] == [(28, 27), (1, 28), (2, 1)]


def test_without_a_schedule_nothing_is_due():
    assert parse_definition(CASH).publications(Calendar.named("weekdays"), date(2024, 3, 4), date(2024, 4, 5)) == []
