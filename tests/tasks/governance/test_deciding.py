"""Decisions from the command line. Those that a finding prints are pasted, with their capitals filled in."""

import re
import shlex

import pytest

from tests.harness.baskets import DAYS, basket, prices

FOUR_EYES = "[corrections]\nfour_eyes = true"
PLAIN = {"a": [100, 102, 104, 106]}
MERGER = PLAIN | {"events": "fund_merger"}
# kind: the data that holds the run; what fills the capitals; the levels of the third and fourth day
PASTED = {
    "accept": ({"a": [100, 102, 130, 130]}, "", ["115.00", "115.00"]),
    "set-price": ({"a": [100, 102, 10400, 106]}, "104", ["102.00", "103.00"]),
    "disregard": (PLAIN | {"actions": "split,2"}, "", ["102.00", "103.00"]),
    "confirm-event": (MERGER, "", ["102.00", "103.00"]),
    "date-event": (MERGER, DAYS[3], ["102.00", "103.00"]),
    "dismiss-event": (MERGER, "", ["102.00", "103.00"]),
    "skip-day": ({"a": [100, 102, None, 106], "b": [100, 100, None, 100]}, "", [None, "103.00"]),
    "remove": ({"a": [100, 102], "b": [100] * 4, "actions": "insolvency,"}, "100", ["100.00", "100.00"]),
}
# kind: its terms; the last level, where A goes 100, 102, 120, 132, B stays at 100 and C gains 5% on the last day
ORDERED = {
    "special-rebalance": ([], "115.50"),  # 110 × (1 + 10% / 2)
    "substitute": (["--id={}_A", "--other-id={}_C"], "113.00"),  # 60 × 1.05 + 50
    "terminate": ([], "110.00"),
    "postpone-rebalance": ([f"--to={DAYS[3]}"], "116.00"),  # as if there were none
    "set-weights": (["--weights={0}_A=20%,{0}_B=80%", f"--date={DAYS[1]}"], "112.20"),  # 110 × (1 + 10% / 5)
}


def begun(inline, name, tables=""):
    inline.apply(basket(name, tables=tables))
    inline.load(prices=prices(name, [100, 102]))
    inline("run", name, "--wait")


def paste(inline, printed, kind, filling):
    command = next(line for line in printed.splitlines() if re.match(rf"\s*closemark decide \S+ {kind} ", line))
    command = re.sub(r"=(PRICE|DATE|VALUE)\b", f"={filling}", command).replace("=WHY", "='The exchange confirms it'")
    inline(*shlex.split(command)[1:])


def number_in(ran):
    return re.search(r"(?:approve|Decision) (\d+)", ran.out)[1]


@pytest.mark.parametrize("kind", PASTED)
def test_the_printed_command_resumes_the_held_run(inline, kind):
    name, (data, filling, levels) = f"P-{kind.upper()}", PASTED[kind]
    begun(inline, name)
    files = {"prices": prices(name, data["a"], data.get("b"))}
    for other, header in {"events": "type", "actions": "type,ratio"}.items():
        files |= {other: f"date,id,{header}\n{DAYS[2]},{name}_A,{data[other]}\n"} if other in data else {}
    inline.load(**files)
    inline("run", name, "--wait", status=3)
    printed = inline("status", name).out

    for one in re.findall(r"closemark decide \S+ accept .*", printed)[1:] if kind == "accept" else ():
        paste(inline, one, kind, filling)  # the index's own move is a finding too
    paste(inline, printed, kind, filling)

    inline.until(name, state="published", last_day=DAYS[3])
    assert [inline.levels(name).get(day) for day in DAYS[2:4]] == levels


@pytest.mark.parametrize("kind", ORDERED)
def test_an_ordered_change_moves_the_next_level(inline, kind):
    name, (terms, level) = f"O-{kind.upper()}", ORDERED[kind]
    weekly = '[rebalance]\nday = "wednesday"' * (kind in ("postpone-rebalance", "set-weights"))
    inline.apply(basket(name, tables=weekly))
    third = "".join(f"{day},{name}_C,{close}\n" for day, close in zip(DAYS, [20, 20, 20, 21], strict=False))
    inline.load(prices=prices(name, [100, 102, 120, 132]) + third)
    inline("decide", name, kind, f"--date={DAYS[2]}", *(term.format(name) for term in terms), "--reason=The committee")
    inline("run", name, "--wait")
    assert list(inline.levels(name).values())[-1] == level


@pytest.mark.parametrize("terms", ["set-rate --value=7.2%", "successor-rate --other-id={}_NEW --spread=20bp"])
def test_a_decided_rate_accrues(inline, terms):
    name = terms.split()[0].upper()
    head = f'id = "{name}"\nmethod = "cash"\ncurrency = "USD"\nbase_date = {DAYS[0]}\nbase_level = 100\n'
    inline.apply(f'{head}decimals = 2\n[cash]\nrate = "{name}_OLD"')
    rates = {"OLD": 3.6, "NEW": 7}
    inline.load(rates="date,id,rate\n" + "".join(f"{d},{name}_{k},{v}\n" for d in DAYS[:3] for k, v in rates.items()))
    inline("decide", name, *terms.format(name).split(), f"--id={name}_OLD", f"--date={DAYS[1]}", "--reason=It ceased")
    inline("run", name, "--wait", f"--through={DAYS[2]}")
    assert inline.levels(name)[DAYS[2]] == "100.03"  # a day at 3.6% and a day at 7.2%, of 360


@pytest.mark.both_databases
def test_a_decision_for_all_products_resumes_each_and_its_withdrawal_is_a_restatement(inline):
    begun(inline, "ALL1")
    inline.apply(basket("ALL2", components=["ALL1_A"]))
    inline("run", "ALL2", "--wait")
    inline.load(prices=prices("ALL1", [100, 102, 10400]))
    inline("run", "ALL1", "ALL2", "--wait", status=3)

    taken = inline("decide", "*", "set-price", "--id=ALL1_A", f"--date={DAYS[2]}", "--value=104", "--reason=In cents")
    assert inline.until("ALL1", last_day=DAYS[2]) and inline.until("ALL2", last_day=DAYS[2])
    assert inline.levels("ALL2")[DAYS[2]] == "104.00"

    inline.load(prices=prices("ALL1", [100, 102, 104.2]))
    inline("withdraw", number_in(taken), "--reason=The vendor has corrected it")
    inline("run", "ALL2", "--wait")
    assert inline.levels("ALL2")[DAYS[2]] == "104.20"


@pytest.mark.both_databases
def test_four_eyes_on_a_decision_and_on_its_withdrawal(desk):
    desk.apply(basket("X", tables=FOUR_EYES))
    skip = ["decide", "X", "skip-day", f"--date={DAYS[1]}", "--reason=Closed", "--author=Opérateur One"]
    assert "awaits a second person" in desk(*skip).out
    for spelling in ("Opérateur One", " OPÉRATEUR  one ", "operateur.one", "Ｏpérateur-One"):
        assert "A second person must approve" in desk("approve", 1, f"--author={spelling}", status=1).err
    assert "closemark reject 1" in desk("withdraw", 1, "--reason=A slip", status=1).err
    assert "is rejected" in desk("reject", 1, "--reason=It was open", "--author=approver").out
    assert "awaits no approval" in desk("approve", 1, "--author=approver", status=1).err

    number = number_in(desk(*skip))
    assert "in force" in desk("approve", number, "--author=approver").out
    assert "awaits a second person" in desk("withdraw", number, "--reason=A slip", "--author=approver").out
    desk("approve", number, "--author=Approver", status=1)
    assert "is withdrawn" in desk("approve", number, "--author=operator").out
    assert "awaits a second" in desk("decide", "*", "accept", f"--date={DAYS[1]}", "--reason=Right").out


@pytest.mark.both_databases
def test_one_person_cannot_switch_four_eyes_off(desk):
    desk.apply(basket("X", tables=FOUR_EYES))
    for _ in range(2):
        assert "version 2 awaits a second person: closemark approve 1" in desk.apply(basket("X")).out
    desk("approve", 1, status=1)
    skip = ["decide", "X", "skip-day", f"--date={DAYS[1]}", "--reason=Closed"]
    assert "awaits a second person" in desk(*skip).out

    desk("approve", 1, "--author=approver")
    assert "in force" in desk(*skip).out


@pytest.mark.both_databases
def test_a_decision_that_would_do_nothing_is_refused(desk):
    desk.apply(basket("X"))
    desk.load(prices=prices("X", [100]), fx=f"date,base,quote,rate\n{DAYS[0]},CHF,EUR,1.05")
    refusals = {
        'Did you mean "X_A"': "set-price --id=X_AA --value=1",
        'The rates have no "SOFR"': "set-rate --id=SOFR --value=5%",
        "knows no hold-cash": "hold-cash --value=10%",
        '"eur/usd" is no FX pair': "set-rate --id=eur/usd --value=1.1",
        '"EURUSD" is no FX pair': "fx-cross --id=EURUSD --other-id=CHF",
        "through a third currency": "fx-cross --id=EUR/USD --other-id=USD",
        "no FX rate USD/CHF, nor its inverse": "fx-cross --id=EUR/USD --other-id=CHF",
        "needs value": "set-price --id=X_A",
        "No restatement of X waits": "approve-restatement",
        "has no new version 7": "approve-amendment --value=7",
    }
    for message, terms in refusals.items():
        assert message in desk("decide", "X", *terms.split(), f"--date={DAYS[0]}", "--reason=Asked", status=1).err
    assert "reason in words" in desk("decide", "X", "skip-day", f"--date={DAYS[1]}", "--reason=WHY", status=1).err
    assert "No decision" in desk("decisions").out
