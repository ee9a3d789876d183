"""History that stands against a changed definition or a withdrawn decision, with new days linked on to it."""

import csv

import pytest
from sqlalchemy import text

from tests.harness.baskets import DAYS, basket, prices
from tests.harness.funds import hedge_funds, navs, styles

APPROVE = '[corrections]\npolicy = "approve"'
BOTH, ONLY_A = basket("X", tables=APPROVE), basket("X", tables=APPROVE, components=["X_A"])


def levels(desk):
    return list(desk.levels("X").values())


def rule(desk, kind):
    desk("decide", "X", f"{kind}-restatement", "--reason=Agreed with the issuer")


def load_and_run(desk, closes):
    desk.load(prices=prices("X", closes))
    desk("run", "X")


@pytest.fixture
def linked(inline):
    """Half in A and half in B gave 100, 102 and 105. All in A would give 100, 104 and 110, and is declined."""
    inline.apply(BOTH)
    load_and_run(inline, [100, 104, 110])
    inline.apply(ONLY_A)
    inline("run", "X")
    rule(inline, "decline")
    return inline


def test_new_days_follow_the_new_definition_from_the_last_published_level(linked):
    load_and_run(linked, [100, 104, 110, 115.5])
    assert levels(linked) == ["100.00", "102.00", "105.00", "110.25"]  # 105 × 1.05
    (member,) = csv.DictReader((linked.home / "published/X" / DAYS[3] / "constituents.csv").read_text().splitlines())
    assert float(member["shares"]) * float(member["price"]) / float(member["divisor"]) == pytest.approx(110.25)
    linked("verify")


def test_a_later_correction_of_a_linked_day_is_raised_anew_and_in_proportion(linked):
    load_and_run(linked, [100, 105.04, 110])
    linked.until("X", state="held")
    rule(linked, "approve")
    assert levels(linked) == ["100.00", "103.02", "105.00"]  # 102 × 1.01


def test_a_later_correction_can_be_declined_too(linked):
    load_and_run(linked, [100, 104, 111])
    rule(linked, "decline")
    load_and_run(linked, [100, 104, 111, 115.5])
    assert levels(linked) == ["100.00", "102.00", "105.00", "110.25"]


def test_undoing_the_change_ends_the_link(linked):
    linked.apply(BOTH)
    load_and_run(linked, [100, 104, 110, 120])
    assert levels(linked) == ["100.00", "102.00", "105.00", "110.00"]
    assert "Link" not in linked("explain", "X", DAYS[3]).out
    linked("verify")


def test_verify_catches_an_edited_link(linked):
    with linked.database.changing() as connection:
        content = connection.scalar(text("SELECT content FROM level_link"))
        connection.execute(text("UPDATE level_link SET content = :new"), {"new": content.replace(b"102.0", b"103.0")})
    assert "its link does not match its hash" in linked("verify", status=1).out


def test_a_new_member_whose_history_came_late_can_be_linked_on(inline):
    inline.apply(basket("X", tables='[corrections]\npolicy = "never"'))
    load_and_run(inline, [100, 104])
    inline.load(prices=prices("Y", [58, 60, 63]))
    inline.apply(basket("X", tables='[corrections]\npolicy = "never"', components=["Y_A"]))
    assert "would publish: 107.10" in inline("run", "--dry-run", "X").out
    inline("run", "X")
    assert levels(inline) == ["100.00", "102.00", "107.10"]  # 102 × 63 / 60


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (["set-price", "--id=X_A", "--value=104"], {DAYS[1]: "102.00", DAYS[2]: "102.00", DAYS[3]: "106.86"}),
        (["skip-day"], {DAYS[1]: "102.00", DAYS[3]: "110.00"}),
    ],
)
def test_history_stands_against_a_withdrawn_decision(inline, terms, expected):
    inline.apply(BOTH)
    inline.load(prices=prices("X", [100, 104, 110]))
    inline("decide", "X", *terms, f"--date={DAYS[2]}", "--reason=A doubtful close")
    load_and_run(inline, [100, 104, 110] + [120] * (terms == ["skip-day"]))
    inline("withdraw", "1", "--reason=It was right")
    rule(inline, "decline")
    load_and_run(inline, [100, 104, 110, 120])
    assert inline.levels("X") == {DAYS[0]: "100.00"} | expected  # 102 × 110 / 105 after the set price
    inline("verify")


def test_a_published_day_that_the_new_calendar_lacks_stays(inline):
    days = ["2024-03-27", "2024-03-28", "2024-03-29", "2024-04-01"]  # the third is Good Friday
    inline.apply(basket("X", tables=APPROVE, base_date=days[0]))
    inline.load(prices=prices("X", [100, 102, 104], days=days))
    inline("run", "X")
    inline.apply(basket("X", 'calendar = "XNYS"', APPROVE, base_date=days[0]))
    inline("run", "X")
    rule(inline, "decline")
    inline.load(prices=prices("X", [100, 102, 104, 106], days=days))
    inline("run", "X")
    assert levels(inline) == ["100.00", "101.00", "102.00", "103.00"]
    assert "give this day no level" in inline("explain", "X", days[2]).out


def test_under_never_a_withdrawal_stands_and_the_decision_can_be_taken_again(inline):
    decision = "decide", "X", "set-price", "--id=X_A", "--value=104", f"--date={DAYS[1]}", "--reason=A doubtful close"
    inline.apply(basket("X", tables='[corrections]\npolicy = "never"'))
    inline.load(prices=prices("X", [100, 110]))
    inline(*decision)
    inline("run", "X")
    inline("withdraw", "1", "--reason=A slip")
    assert inline.notices("standing", "X") and levels(inline) == ["100.00", "102.00"]
    inline(*decision)
    load_and_run(inline, [100, 110, 108])
    assert levels(inline) == ["100.00", "102.00", "104.00"]


def test_a_monthly_index_keeps_its_finals_under_a_changed_definition(inline):
    inline.apply(hedge_funds("F"))
    inline.load(prices=navs("F", february=(100, 100), march=(110, 100)), reference=styles("F"))
    inline("run", "F")
    inline.apply(hedge_funds("F").replace('"F_A", "F_B"', '"F_B"'))
    inline.load(prices=navs("F", april=(110, 102)))
    inline("run", "F")
    assert list(inline.levels("F").values()) == ["1000.00", "1050.00", "1071.00"]
    inline("verify")


def test_levels_with_other_decimals_cannot_stand(inline):
    inline.apply(basket("X", tables='[corrections]\npolicy = "never"'))
    load_and_run(inline, [100, 100.123])
    inline.apply(basket("X", "decimals = 4", '[corrections]\npolicy = "never"'))
    assert "approve-restatement" in inline("run", "X", "--wait", status=3).out
    assert levels(inline) == ["100.00", "100.06"]
