import numpy as np
import pytest

from closemark import CalculationError
from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar
from closemark.market.exchanges import exchanges_of, priced_through
from closemark.market.series import changed_rows
from tests.closemark.inputs import days, market

PRICES = "date,id,close,status\n"


def series(*deliveries):
    return market(*(("prices", PRICES + rows) for rows in deliveries)).series("prices", ["A"])["A"]


def test_a_later_delivery_revises_only_its_own_rows():
    found = series("2024-03-05,A,11\n2024-03-04,A,10", "2024-03-05,A,12")
    assert (found.values["close"].tolist(), found.deliveries.tolist()) == ([10, 12], [1, 2])


@pytest.mark.parametrize(
    ("first", "second", "close"),
    [("estimate", "estimate", 2), ("estimate", "final", 2), ("final", "estimate", 1), ("", "estimate", 1)],
)
def test_an_estimate_never_replaces_a_final_value(first, second, close):
    assert series(f"2024-03-04,A,1,{first}", f"2024-03-04,A,2,{second}").values["close"].tolist() == [close]


def test_only_rows_that_say_something_new_count_as_changed():
    known = series("2024-03-04,A,1\n2024-03-05,A,1\n2024-03-06,A,1\n2024-03-07,A,1,estimate")
    new = series("2024-03-04,A,1\n2024-03-05,A,2\n2024-03-06,A,2,estimate\n2024-03-07,A,1\n2024-03-08,A,1")
    assert changed_rows(known, new).tolist() == [False, True, False, True, True]


def test_a_day_s_dividends_add_up_within_a_delivery_and_are_replaced_by_a_later_one():
    head = "date,id,type,amount\n"
    two = head + "2024-03-04,A,dividend,1\n2024-03-04,A,dividend,2\n2024-03-05,A,dividend,9"
    assert market(actions=two).actions.of(["A"]).amounts.tolist() == [1, 2, 9]
    assert market(("actions", head + "2024-03-04,A,dividend,5"), actions=two).actions.of(["A"]).amounts.tolist() == [
        5,
        9,
    ]


def test_a_reference_row_holds_from_its_date_and_an_empty_cell_keeps_the_earlier_value():
    data = market(reference="id,date,country,shares\nA,,US,\nA,2024-03-05,,20\nA,2024-03-06,GB,\nB,2024-03-06,FR,7")
    on = days("2024-03-04", "2024-03-05", "2024-03-06")
    assert data.reference.texts("country", ["A", "B", "C"], on).tolist() == [
        ["US", "", ""],
        ["US", "", ""],
        ["GB", "FR", ""],
    ]
    np.testing.assert_equal(data.reference.numbers("shares", ["A"], on)[:, 0], [np.nan, 20, 20])


def test_a_later_reference_delivery_keeps_the_attributes_that_it_does_not_name():
    data = market(("reference", "id,country\nA,GB"), reference="id,country,sector\nA,US,Energy")
    assert [data.reference.texts(name, ["A"], to_day("2024-03-04"))[0] for name in ("country", "sector")] == [
        "GB",
        "Energy",
    ]


def test_text_where_a_number_is_needed_is_refused():
    with pytest.raises(CalculationError, match='rating of B is "high"'):
        market(reference="id,rating\nA,1\nB,high").reference.numbers("rating", ["A", "B"], to_day("2024-03-04"))


def test_an_exchange_comes_from_the_attribute_or_else_the_country():
    data = market(reference="id,exchange,country\nA,XLON,US\nB,,US\nC,Big Board,US\nD,,KY")
    assert exchanges_of(data, list("ABCDE")) == ["XLON", "XNYS", "XNYS", "", ""]


def test_prices_reach_over_their_exchange_s_holidays():
    data = market(prices=PRICES + "2024-03-28,A,1", reference="id,exchange\nA,XLON")
    assert str(priced_through(data, ["A"], Calendar.named("weekdays"), to_day("2024-04-05"))) == "2024-04-01"
