from datetime import date

import pytest

import closemark
from closemark.calendars.sessions import Calendar
from tests.closemark.methods.hedge_fund.funds import (
    HEAD,
    ONE_STYLE,
)

SCHEDULE = '[schedule]\ntime = "17:00"\ntimezone = "UTC"\n'


def read(rules):
    return closemark.parse_definition(HEAD + ONE_STYLE + rules)


def runs(rules, first, last):
    found = read(rules).publications(Calendar.named("weekdays"), date.fromisoformat(first), date.fromisoformat(last))
    return [(str(day), str(through)) for day, through in found]


def test_a_month_is_run_on_its_day_and_estimates_on_their_weekday():
    found = runs(SCHEDULE + 'days_after_month_end = 40\nestimates = "friday"', "2024-03-02", "2024-03-15")
    assert found == [(day, day) for day in ("2024-03-08", "2024-03-11", "2024-03-15")]


def test_an_ended_product_still_publishes_its_last_month():
    rules = "end_date = 2024-01-31\n" + SCHEDULE + 'days_after_month_end = 10\nestimates = "friday"'
    assert runs(rules, "2024-02-01", "2024-12-31") == [("2024-02-10", "2024-02-10")]


def test_without_a_schedule_there_are_no_runs():
    assert runs("", "2024-01-01", "2024-12-31") == []


def test_a_final_is_due_within_45_days():
    assert read("").final_deadline(date(2024, 3, 31)) == date(2024, 5, 15)


@pytest.mark.parametrize(("table", "policy"), [("four_eyes = true", "never"), ('policy = "approve"', "approve")])
def test_finals_stand_unless_the_policy_is_written(table, policy):
    assert read("[corrections]\n" + table).corrections.policy == policy


def test_a_lag_in_calculation_days_is_refused():
    with pytest.raises(closemark.DefinitionError, match="Use days_after_month_end"):
        read(SCHEDULE + "lag = 2")


def test_a_base_date_must_be_a_month_end():
    with pytest.raises(closemark.DefinitionError, match="Write 2023-12-31"):
        closemark.parse_definition(HEAD.replace("12-31", "12-29") + ONE_STYLE)
