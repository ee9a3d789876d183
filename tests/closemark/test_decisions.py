from datetime import date

import pytest

from tests.closemark.inputs import decision


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("set-prise", {}, 'Did you mean "set-price"'),
        ("set-price", {"id": "A"}, "needs value"),
        ("skip-day", {"id": "A"}, "takes no id"),
        ("skip-day", {"product": None}, "for one product"),
        ("accept", {"until": "2024-03-01"}, "before the date"),
        ("postpone-rebalance", {"to": "2024-03-04"}, "must be after"),
        ("set-price", {"id": "A", "value": 0}, "above zero"),
        ("set-price", {"id": "A", "value": float("nan")}, "finite"),
        ("set-rate", {"id": "EUR/USD", "value": 0}, "above zero"),
        ("remove", {"id": "A", "value": -1}, "zero"),
        ("accept", {"reason": ""}, "reason"),
        ("accept", {"reason": "  "}, "reason"),
    ],
)
def test_a_decision_that_cannot_be_meant_is_refused(kind, fields, words):
    with pytest.raises(ValueError, match=words):
        decision(kind, "2024-03-04", **fields)


def test_a_negative_interest_rate_and_a_write_off_can_be_meant():
    assert decision("set-rate", "2024-03-04", id="ESTR", value=-0.5).value == -0.5
    assert decision("remove", "2024-03-04", id="A", value=0).value == 0


def test_the_days_that_a_decision_covers():
    one, span = decision("keep", "2024-03-04", id="A"), decision("keep", "2024-03-04", id="A", until="2024-03-05")
    week = [date(2024, 3, day) for day in (3, 4, 5, 6)]
    assert [one.covers(day) for day in week] == [False, True, False, False]
    assert [one.covers(day, open_ended=True) for day in week] == [False, True, True, True]
    assert [span.covers(day, open_ended=True) for day in week] == [False, True, True, False]
