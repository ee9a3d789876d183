"""An approval is for one difference, once."""

import re
import shlex

import pytest

from tests.harness.baskets import DAYS, SCHEDULE, basket, prices
from tests.harness.in_process import work_off

WHY = "--reason=The vendor confirms it"
FOUR_EYES = "[corrections]\nfour_eyes = true"


def published(desk, tables=""):
    desk.apply(basket("X", tables=tables))
    send(desk, 102)


def send(desk, close):
    """Deliver A's second close, and run. The level of that day is (close + 100) / 2."""
    desk.load(prices=prices("X", [100, close, 104]))
    desk("run", "X")
    work_off(desk)
    return desk.status("X")["state"]


def printed(desk, kind="approve-restatement"):
    (line,) = re.findall(rf"^ *closemark (decide X {kind} .*) --reason=WHY$", desk("status", "X").out, re.MULTILINE)
    return [*shlex.split(line), WHY]


@pytest.mark.both_databases
def test_a_correction_that_comes_again_is_not_restated_on_the_old_approval(inline):
    published(inline)
    for close in (114, 102):
        assert send(inline, close) == "held"
        inline(*printed(inline))

    assert (send(inline, 114), inline.levels("X")[DAYS[1]]) == ("held", "101.00")
    assert len(inline.notices("held", "X")) == 3
    assert "would be held" in inline("run", "X", "--dry-run").out
    inline("decide", "X", "approve-restatement", WHY)
    assert inline.levels("X")[DAYS[1]] == "107.00"


@pytest.mark.parametrize("tables", ["", SCHEDULE], ids=["the run ends", "the run stays open"])
def test_a_decline_is_spent_without_a_publication(inline, tables):
    published(inline, tables)
    send(inline, 114)
    inline(*printed(inline, "decline-restatement"))
    send(inline, 102)

    send(inline, 114)

    assert inline.status("X")["findings"][0]["kind"] == "restatement"
    assert inline.levels("X")[DAYS[1]] == "101.00"


def test_an_approval_lapses_when_its_difference_goes_before_it_is_published(desk):
    published(desk)
    send(desk, 114)
    desk(*printed(desk))
    assert send(desk, 102) == "published"
    assert (send(desk, 114), desk.status("X")["publication"]) == ("held", 1)


def test_the_printed_command_is_refused_once_the_difference_has_changed(inline):
    published(inline)
    send(inline, 106)
    outdated = [printed(inline), printed(inline, "decline-restatement")]
    send(inline, 114)

    for command in outdated:
        refusal = inline(*command, status=1).err
        assert "has changed" in refusal and "594.06bp" in refusal  # 107 / 101 - 1
    assert "too short" in inline("decide", "X", "approve-restatement", "--fingerprint=a", WHY, status=1).err
    assert "No decision" in inline("decisions").out
    inline(*printed(inline))
    assert inline.levels("X")[DAYS[1]] == "107.00"


def test_the_second_person_approves_only_what_the_first_saw(inline):
    published(inline, FOUR_EYES)
    send(inline, 106)
    inline(*printed(inline), "--author=first")
    assert "Decision 1 by first proposes the same" in inline(*printed(inline), "--author=third", status=1).err
    send(inline, 114)
    assert "594.06bp" in inline("approve", 1, "--author=second", status=1).err

    for close, number in ((114, 2), (102, 4)):
        send(inline, close)
        inline(*printed(inline), "--author=first")
        inline("approve", number, "--author=second")
    send(inline, 106)

    assert "an earlier difference" in inline("approve", 1, "--author=second", status=1).err
    assert "Decision 6 awaits" in inline(*printed(inline), "--author=first").out


def test_the_command_in_a_notice_answers_only_its_own_proposal(inline):
    published(inline, FOUR_EYES)
    inline("decide", "X", "set-price", "--id=X_A", f"--date={DAYS[1]}", "--value=102.2", WHY, "--author=first")
    approval = ("approve", "1", "--entry=1", "--author=second")
    inline(*approval)
    for _ in range(2):
        inline("withdraw", 1, WHY, "--author=first")
        assert "first asks to withdraw it" in inline(*approval, status=1).err
        inline("reject", 1, WHY, "--author=first")

    commands = sorted(re.search("closemark approve .*", text)[0] for text in inline.notices("approval", "X"))
    assert commands == [f"closemark approve 1 --entry={entry}" for entry in (1, 3, 5)]
    assert inline.levels("X")[DAYS[1]] == "101.10"


def test_an_author_takes_back_a_pending_version(inline):
    published(inline, FOUR_EYES)
    inline.apply(basket("X"), options=["--author=first"])
    assert "only its author" in inline("withdraw", 1, WHY, "--author=second", status=1).err
    assert "is withdrawn" in inline("withdraw", 1, WHY, "--author=First").out
    assert "awaits no approval" in inline("approve", 1, "--author=second", status=1).err
    inline("verify")
