"""The three correction policies."""

import pytest
from sqlmodel import select

from models.incidents import Incident
from tests.harness.baskets import DAYS, basket, prices

REBALANCED = '[rebalance]\nday = "daily"\n'


def published(inline, name, tables):
    inline.apply(basket(name, tables=tables))
    inline.load(prices=prices(name, [100, 102, 104]))
    inline("run", name, "--wait")
    return inline.levels(name)


def incidents(inline, name):
    with inline.database.reading() as session:
        return [one.outcome for one in session.exec(select(Incident).where(Incident.product == name))]


@pytest.mark.both_databases
def test_above_the_limit_a_restatement_waits_and_an_approval_holds_only_for_what_was_seen(inline):
    old = published(inline, "BIG", "")
    inline.load(prices=prices("BIG", [100, 106]))
    assert "198.02bp" in inline("run", "BIG", "--wait", status=3).out
    assert inline.levels("BIG") == old

    inline("decide", "BIG", "approve-restatement", "--reason=The vendor confirms it")
    inline.until("BIG", state="published", publication=2)
    assert inline.levels("BIG")[DAYS[1]] == "103.00"

    inline.load(prices=prices("BIG", [100, 110]))
    inline("run", "BIG", "--wait", status=3)
    assert incidents(inline, "BIG") == ["restated"]


@pytest.mark.both_databases
def test_a_declined_restatement_stands_and_is_not_raised_again_but_a_new_one_is(inline):
    old = published(inline, "DECL", REBALANCED + '[corrections]\npolicy = "approve"')
    inline.load(prices=prices("DECL", [100, 112]))
    inline("run", "DECL", "--wait", status=3)
    inline("decide", "DECL", "decline-restatement", "--reason=Funds have dealt on these levels")
    inline.until("DECL", state="published", publication=1)

    inline.load(prices=prices("DECL", [100, 112, 104, 114.4]))
    inline("run", "DECL", "--wait")

    # 101 × (1 + 2/102/2) = 101.990196, from the close of 102 as first known; then A gains 10%.
    assert inline.levels("DECL") == old | {DAYS[3]: "107.09"}
    assert incidents(inline, "DECL") == ["stands"]
    inline.load(prices=prices("DECL", [100, 103]))
    assert f"DECL_A close on {DAYS[1]}, 102 → 103" in inline("run", "DECL", "--wait", status=3).out


def test_under_never_finals_stand_and_the_difference_is_recorded(inline):
    old = published(inline, "NEVER", '[corrections]\npolicy = "never"')
    inline.load(prices=prices("NEVER", [100, 108, 104, 106]))
    inline("run", "NEVER", "--wait")
    assert inline.levels("NEVER") == old | {DAYS[3]: "103.00"}
    assert "unchanged" in inline("run", "NEVER", "--wait").out
    assert incidents(inline, "NEVER") == ["stands"]


@pytest.mark.both_databases
def test_a_parent_under_never_stands_while_its_child_is_restated(inline):
    published(inline, "KID", "")
    inline.apply(basket("KEEPS", tables='[corrections]\npolicy = "never"', components=["KID"]))
    inline("run", "KEEPS", "--wait")
    inline.load(prices=prices("KID", [100, 102.4, 104, 106]))
    inline("run", "KEEPS", "--wait")
    assert inline.levels("KID")[DAYS[1]] == "101.20"
    assert list(inline.levels("KEEPS").values()) == ["100.00", "101.00", "102.00", "103.00"]


def test_under_never_a_harmless_change_of_the_definition_does_not_keep_history_from_standing(inline):
    tables = '[corrections]\npolicy = "never"'
    old = published(inline, "NAMED", tables)
    inline.apply(basket("NAMED", 'name = "A new name"', tables))
    inline.load(prices=prices("NAMED", [100, 108, 104, 106]))
    inline("run", "NAMED", "--wait")
    assert inline.levels("NAMED") == old | {DAYS[3]: "103.00"}
