"""Resolving holds and answering decisions, through the forms that the pages offer."""

import re

import pytest

from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import work_off
from tests.harness.service import Desk
from tests.harness.web import Site, hidden, submit

SET_PRICE = {
    "product": "ONE",
    "kind": "set-price",
    "id": "ONE_A",
    "date": DAYS[1],
    "value": "101.2",
    "reason": "A slip.",
}


def run_on(desk, closes):
    desk.load(prices=prices("ONE", closes))
    desk("run", "ONE")
    work_off(desk)


def published(tmp_path, corrections=""):
    desk = Desk(tmp_path)
    desk.apply(basket("ONE", tables=f"[corrections]\n{corrections}"))
    run_on(desk, [100, 101])
    return desk, Site(desk)


def forms(client, number):
    """What a decision's page offers to do."""
    return set(re.findall(rf'action="/decisions/{number}/(\w+)"', client.get(f"/decisions/{number}").text))


def state(client, number):
    return client.get(f"/api/v1/decisions/{number}").json()["state"]


def test_a_rejected_decision_changes_nothing_and_keeps_its_reason(tmp_path):
    desk, site = published(tmp_path, "four_eyes = true")
    operator, approver = site.browser("operator"), site.browser("approver")
    submit(operator, "/decisions", **SET_PRICE)
    assert (forms(operator, 1), forms(approver, 1)) == ({"withdraw"}, {"approve", "reject"})
    assert "Give a reason" in submit(approver, "/decisions/1/reject", reason=" ").text
    assert state(approver, 1) == "pending"

    assert submit(approver, "/decisions/1/reject", reason="It traded at 101.").headers["location"] == "/decisions/1"

    work_off(desk)
    assert (state(approver, 1), forms(approver, 1), desk.levels("ONE")[DAYS[1]]) == ("rejected", set(), "100.50")
    assert "It traded at 101." in operator.get("/decisions/1").text


def test_a_withdrawal_restores_the_level(tmp_path):
    desk, site = published(tmp_path)
    operator = site.browser("operator")
    submit(operator, "/decisions", **SET_PRICE)
    work_off(desk)
    assert (forms(operator, 1), desk.levels("ONE")[DAYS[1]]) == ({"withdraw"}, "100.60")

    led_to = submit(operator, "/decisions/1/withdraw", reason="No slip after all.").headers["location"]

    work_off(desk)
    assert led_to == f"/runs/{desk.status('ONE')['run']}"
    assert (state(operator, 1), forms(operator, 1), desk.levels("ONE")[DAYS[1]]) == ("withdrawn", set(), "100.50")


@pytest.mark.parametrize(
    ("answer", "then", "level"), [("approve", "withdrawn", "100.50"), ("reject", "in force", "100.60")]
)
def test_under_four_eyes_a_withdrawal_awaits_its_answer(tmp_path, answer, then, level):
    desk, site = published(tmp_path, "four_eyes = true")
    operator, approver = site.browser("operator"), site.browser("approver")
    submit(operator, "/decisions", **SET_PRICE)
    submit(approver, "/decisions/1/approve")
    work_off(desk)
    submit(operator, "/decisions/1/withdraw", reason="No slip after all.")
    assert "The withdrawal of decision 1 awaits a second person" in approver.get("/decisions").text

    submit(approver, f"/decisions/1/{answer}", reason="Checked with the exchange.")

    work_off(desk)
    assert (state(approver, 1), desk.levels("ONE")[DAYS[1]]) == (then, level)


@pytest.mark.parametrize("answer", ["approve", "reject"])
def test_a_page_left_open_does_not_answer_the_later_withdrawal(tmp_path, answer):
    _, site = published(tmp_path, "four_eyes = true")
    operator, slow, quick = (site.browser(role) for role in ("operator", "approver", "approver"))
    submit(operator, "/decisions", **SET_PRICE)
    left_open = slow.get("/decisions")
    submit(quick, "/decisions/1/approve", entry=hidden(left_open, "entry"))
    submit(operator, "/decisions/1/withdraw", reason="No slip after all.")

    refused = submit(slow, f"/decisions/1/{answer}", entry=hidden(left_open, "entry"), reason="Seen.")

    assert refused.status_code == 409 and f"{operator.name} asks to withdraw it" in refused.text
    program, address = site.program("approver"), f"/api/v1/decisions/1/{answer}"
    now = program.get("/api/v1/decisions/1").json()
    assert (now["state"], now["withdrawer"], now["entry"]) == ("in force", operator.name, 3)
    assert [program.post(address, json={"entry": n, "reason": "Seen."}).status_code for n in (1, 3)] == [409, 200]
    assert submit(slow, f"/decisions/1/{answer}", entry="one").status_code == 400


def test_authors_take_back_their_own_proposals_whatever_their_role(tmp_path):
    desk, site = published(tmp_path, "four_eyes = true")
    author, other = site.browser("operator"), site.browser("operator")
    submit(author, "/decisions", **SET_PRICE)
    assert "only its author" in submit(other, "/decisions/1/withdraw", reason="Not mine.").text
    assert submit(author, "/decisions/1/withdraw", reason="A slip.").headers["location"] == "/decisions/1"
    assert state(author, 1) == "withdrawn"

    submit(author, "/decisions", **SET_PRICE)
    desk("approve", 3, "--author=approver")
    submit(author, "/decisions/3/withdraw", reason="A slip.")
    demoted = site.program("viewer", owner=author.name)
    assert submit(other, "/decisions/3/reject", reason="Not mine.").status_code == 403
    assert demoted.post("/api/v1/decisions/3/approve").status_code == 403
    kept = demoted.post("/api/v1/decisions/3/reject", json={"reason": "It was right."}).json()
    assert (kept["state"], kept["withdrawer"]) == ("in force", None)
    assert demoted.post("/api/v1/decisions/3/withdraw", json={"reason": "Or not."}).status_code == 403


def test_a_program_decides_with_the_fields_of_a_remedy(tmp_path):
    desk, site = published(tmp_path, 'policy = "approve"')
    program, remedies = site.program("approver"), []
    for close in (103, 104):
        run_on(desk, [100, close])
        remedies.append(desk.status("ONE")["findings"][0]["remedies"][0])
    for one in remedies:
        del one["fields"]["date"]
    bodies = [{"product": "ONE", "kind": one["kind"], "terms": one["fields"], "reason": "Right."} for one in remedies]
    assert [program.post("/api/v1/decisions", json=body).status_code for body in bodies] == [409, 201]


def test_no_withdrawal_is_offered_of_a_settled_restatement(tmp_path):
    desk, site = published(tmp_path, 'policy = "approve"')
    run_on(desk, [100, 103])
    approver = site.browser("approver")
    submit(approver, "/decisions", product="ONE", kind="approve-restatement", reason="The vendor corrected it.")
    assert (state(approver, 1), forms(approver, 1)) == ("in force", set())


def test_a_held_day_is_explained_only_to_those_who_resolve_holds(tmp_path):
    desk, site = published(tmp_path)
    run_on(desk, [100, 101, 1020])
    operator, viewer, address = (
        site.browser("operator"),
        site.browser("viewer"),
        f"/products/ONE/explain?date={DAYS[2]}",
    )
    assert [address in one.get("/decisions").text for one in (operator, viewer)] == [True, False]

    held = operator.get(address).text
    assert "560.00" in held and "Not published." in held and "Publication 1" not in held  # (1020 + 100) / 2
    assert "Not published." not in operator.get("/products/ONE/explain").text
    refused = viewer.get(address)
    assert refused.status_code == 400 and "560.00" not in refused.text
    assert operator.get(f"/api/v1/products/ONE/explanation?date={DAYS[2]}").status_code == 404
