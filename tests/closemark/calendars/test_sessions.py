import pytest

from closemark import CalculationError, parse_definition
from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar
from tests.closemark.inputs import CASH, market, texts

NYSE = Calendar.named("XNYS")


@pytest.mark.parametrize("day", ["2008-03-21", "2026-06-19", "2025-01-09", "2012-10-29", "2001-09-11", "2024-03-09"])
def test_the_new_york_stock_exchange_was_closed(day):
    assert not NYSE.is_open(to_day(day))


def test_weekdays_know_no_holiday():
    assert len(Calendar.named("weekdays").days(to_day("2024-01-01"), to_day("2024-12-31"))) == 262
    assert len(NYSE.days(to_day("2024-01-01"), to_day("2024-12-31"))) == 252


def test_the_bond_market_closes_on_columbus_day():
    assert NYSE.is_open(to_day("2024-10-14"))
    assert not Calendar.named("SIFMAUS").is_open(to_day("2024-10-14"))


def test_shifting_counts_open_days():
    good_friday = to_day("2024-03-29")
    shifted = [NYSE.shift(good_friday, count) for count in (-2, 0, 1)]
    assert texts(shifted) == ["2024-03-27", "2024-03-29", "2024-04-01"]
    assert texts([NYSE.on_or_before(good_friday), NYSE.on_or_after(good_friday)]) == ["2024-03-28", "2024-04-01"]


def test_half_days():
    halves = NYSE.early_closes(to_day("2024-01-01"), to_day("2024-12-31"))
    assert texts(halves) == ["2024-07-03", "2024-11-29", "2024-12-24"]


def test_a_date_beyond_a_calendar_names_the_bound():
    with pytest.raises(CalculationError, match="XSAU is known only from 2021-01-01, and 2020-06-01 is needed"):
        Calendar.named("XSAU").days(to_day("2020-06-01"), to_day("2021-06-01"))


def test_a_workspace_closes_and_opens_days_and_can_take_that_back():
    closures = "date,calendar,status\n2024-03-27,XNYS,closed\n2024-03-28,XNYS,closed\n2024-03-29,XNYS,open"
    data = market(("closures", "date,calendar,status\n2024-03-28,XNYS,open"), closures=closures)
    week = to_day("2024-03-27"), to_day("2024-03-31")
    assert texts(data.exchange("XNYS").days(*week)) == ["2024-03-28", "2024-03-29"]
    assert len(data.exchange("weekdays").days(*week)) == 3


def test_an_amendment_changes_the_calendar_from_its_date_on():
    definition = parse_definition(f'{CASH}[[amendment]]\nfrom = 2024-04-01\ncalendar = "XNYS"')
    calendar = market().calendar(definition)
    assert [calendar.is_open(to_day(holiday)) for holiday in ("2024-03-29", "2024-05-27")] == [True, False]
