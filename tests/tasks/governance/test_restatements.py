"""The three correction policies, on real workers."""

from sqlmodel import select

from models.incidents import Incident
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import work_off

REBALANCED = '[rebalance]\nday = "daily"\n'


def published(service, name, tables):
    service.apply(basket(name, tables=tables))
    service.load(prices=prices(name, [100, 102, 104]))
    service("run", name, "--wait")
    return service.levels(name)


def incidents(service, name):
    with service.database.reading() as session:
        return [one.outcome for one in session.exec(select(Incident).where(Incident.product == name))]


def test_above_the_limit_a_restatement_waits_and_an_approval_holds_only_for_what_was_seen(service):
    old = published(service, "BIG", "")
    service.load(prices=prices("BIG", [100, 106]))
    assert "198.02bp" in service("run", "BIG", "--wait", status=3).out
    assert service.levels("BIG") == old

    service("decide", "BIG", "approve-restatement", "--reason=The vendor confirms it")
    service.until("BIG", state="published", publication=2)
    assert service.levels("BIG")[DAYS[1]] == "103.00"

    service.load(prices=prices("BIG", [100, 110]))
    service("run", "BIG", "--wait", status=3)
    assert incidents(service, "BIG") == ["restated"]


def test_a_declined_restatement_stands_and_is_not_raised_again_but_a_new_one_is(service):
    old = published(service, "DECL", REBALANCED + '[corrections]\npolicy = "approve"')
    service.load(prices=prices("DECL", [100, 112]))
    service("run", "DECL", "--wait", status=3)
    service("decide", "DECL", "decline-restatement", "--reason=Funds have dealt on these levels")
    service.until("DECL", state="published", publication=1)

    service.load(prices=prices("DECL", [100, 112, 104, 114.4]))
    service("run", "DECL", "--wait")

    # 101 × (1 + 2/102/2) = 101.990196, from the close of 102 as first known; then A gains 10%.
    assert service.levels("DECL") == old | {DAYS[3]: "107.09"}
    assert incidents(service, "DECL") == ["stands"]
    service.load(prices=prices("DECL", [100, 103]))
    assert f"DECL_A close on {DAYS[1]}, 102 → 103" in service("run", "DECL", "--wait", status=3).out


def test_under_never_finals_stand_and_the_difference_is_recorded(service):
    old = published(service, "NEVER", '[corrections]\npolicy = "never"')
    service.load(prices=prices("NEVER", [100, 108, 104, 106]))
    service("run", "NEVER", "--wait")
    assert service.levels("NEVER") == old | {DAYS[3]: "103.00"}
    assert "unchanged" in service("run", "NEVER", "--wait").out
    assert incidents(service, "NEVER") == ["stands"]


def test_under_never_a_definition_that_rewrites_history_is_held(service):
    tables = '[corrections]\npolicy = "never"'
    old = published(service, "RULES", tables)
    service.apply(basket("RULES", tables=tables, components=["RULES_A"]))
    assert "[[amendment]]" in service("run", "RULES", "--wait", status=3).out
    assert service.levels("RULES") == old


def test_a_parent_under_never_stands_while_its_child_is_restated(service):
    published(service, "KID", "")
    service.apply(basket("KEEPS", tables='[corrections]\npolicy = "never"', components=["KID"]))
    service("run", "KEEPS", "--wait")
    service.load(prices=prices("KID", [100, 102.4, 104, 106]))
    service("run", "KEEPS", "--wait")
    assert service.levels("KID")[DAYS[1]] == "101.20"
    assert list(service.levels("KEEPS").values()) == ["100.00", "101.00", "102.00", "103.00"]


def test_under_never_a_harmless_change_of_the_definition_does_not_keep_history_from_standing(service):
    tables = '[corrections]\npolicy = "never"'
    old = published(service, "NAMED", tables)
    service.apply(basket("NAMED", 'name = "A new name"', tables))
    service.load(prices=prices("NAMED", [100, 108, 104, 106]))
    service("run", "NAMED", "--wait")
    assert service.levels("NAMED") == old | {DAYS[3]: "103.00"}


def test_under_never_a_withdrawal_that_rewrites_history_is_held_until_the_decision_is_taken_again(desk):
    setting = ("decide", "P", "set-price", "--id=P_A", f"--date={DAYS[1]}", "--value=110", "--reason=A late trade")
    desk.apply(basket("P", tables='[corrections]\npolicy = "never"'))
    desk.load(prices=prices("P", [100, 102, 104]))
    for command in (setting, ("run", "P"), ("withdraw", 1, "--reason=It was cancelled")):
        desk(*command, status=None)
        work_off(desk)
    assert desk.status("P")["state"] == "held"
    assert "withdrawn decision, take it again" in desk("status", "P").out

    desk(*setting)
    work_off(desk)
    assert (desk.status("P")["state"], desk.levels("P")[DAYS[1]]) == ("published", "105.00")
