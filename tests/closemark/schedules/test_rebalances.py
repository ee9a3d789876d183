from closemark import parse_definition
from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.recurrence import Recurrence
from closemark.schedules.rebalances import rebalances
from tests.closemark.inputs import CASH, decision

TENTH = Recurrence(day=10, reference="2 trading days before")


def planned(more="", rule=TENTH, decisions=(), last="2024-04-30"):
    """The spread stands in for the keys that decide what is held."""
    found = rebalances(
        parse_definition(CASH + more),
        Calendar.named("weekdays"),
        to_day("2024-03-04"),
        to_day(last),
        schedule=lambda rules: rule,
        holdings=lambda rules: rules.cash.spread,
        decisions=decisions,
    )
    return [(str(one.day)[5:], str(one.reference_day)[5:], one.rules.cash.spread) for one in found]


def test_the_base_date_is_a_rebalance_and_its_own_reference_day_unless_it_is_scheduled():
    assert planned(rule=None) == [("03-04", "03-04", 0)]
    assert planned() == [("03-04", "03-04", 0), ("03-11", "03-07", 0), ("04-10", "04-08", 0)]
    assert planned(rule=TENTH.model_copy(update={"day": 4}))[0] == ("03-04", "02-29", 0)


def test_an_amendment_of_the_holdings_rebalances_at_the_close_before_it():
    amendment = "[[amendment]]\nfrom = 2024-04-01\ncash.spread = 0.5"
    assert planned(amendment)[2:] == [("03-29", "03-29", 0.5), ("04-10", "04-08", 0.5)]
    assert planned(amendment, last="2024-03-29")[-1] == ("03-29", "03-29", 0.5)


def test_it_keeps_the_reference_day_of_a_scheduled_rebalance_on_that_day():
    assert planned("[[amendment]]\nfrom = 2024-04-11\ncash.spread = 0.5")[2:] == [("04-10", "04-08", 0.5)]


def test_any_other_amendment_brings_none():
    assert planned("[[amendment]]\nfrom = 2024-04-01\ncash.offset = 2") == planned()


def test_decisions_move_a_rebalance_and_order_one():
    moves = [
        decision("postpone-rebalance", "2024-03-11", to="2024-03-12"),
        decision("postpone-rebalance", "2024-03-12", to="2024-03-16"),
        decision("special-rebalance", "2024-03-23"),
        decision("postpone-rebalance", "2024-04-10", to="2024-05-02"),
    ]
    assert planned(decisions=moves)[1:] == [("03-18", "03-07", 0), ("03-25", "03-25", 0)]
