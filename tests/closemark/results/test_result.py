import shlex

import pytest

from closemark import ClosemarkError, calculate, parse_definition
from closemark.results.explanation import Step
from closemark.results.findings import remedy
from tests.closemark.inputs import basket, market


def result():
    data = market(
        prices="date,A,B\n2024-03-04,100,50\n2024-03-05,110,",
        reference="id,currency\nA,CHF",
        fx="date,base,quote,rate\n2024-03-04,EUR,CHF,1\n2024-03-04,EUR,USD,2\n2024-03-05,EUR,USD,2",
    )
    return calculate(parse_definition(basket("P", "A", "B")), data)


def test_a_missing_close_is_carried_and_flagged():
    assert result().levels["level"].tolist() == pytest.approx([100, 105])
    assert [(found.kind, found.id) for found in result().findings] == [
        ("missing_close", "B"),
        ("missing_fx", "EUR/CHF"),
    ]


def test_every_fallback_and_cross_is_recorded():
    assert [row[:4] for row in result().table("fallbacks").rows()] == [
        ("2024-03-04", "fx", "CHF/USD", "2024-03-04, crossed from EUR/CHF × EUR/USD"),
        ("2024-03-05", "fx", "CHF/USD", "2024-03-04, crossed from EUR/CHF × EUR/USD"),
        ("2024-03-05", "prices", "B", "2024-03-04"),
    ]


def test_an_unknown_table_or_day_is_refused_with_the_nearest():
    with pytest.raises(ClosemarkError, match='Did you mean "weights"'):
        result().table("weight")
    with pytest.raises(ClosemarkError, match=r"no figure for 2024-03-09\. Try 2024-03-05"):
        result().explain("2024-03-09")


def test_explaining_something_that_is_no_date_is_refused():
    with pytest.raises(ClosemarkError, match="is no date"):
        result().explain("05/03/2024")


def test_a_remedy_s_command_keeps_an_id_as_one_word():
    command = remedy("set-price", date="2024-03-05", id="A B; $x", value=None).command("P")
    assert shlex.split(command)[2:] == ["P", "set-price", "--date=2024-03-05", "--id=A B; $x", "--reason=WHY"]


def test_a_step_sets_figures_right_and_text_left():
    step = Step("Members", header=["id", "close"], rows=[["A", "1.5"], ["LONG", "100.25"]])
    assert str(step).splitlines() == ["Members", "  id     close", "  A        1.5", "  LONG  100.25"]
