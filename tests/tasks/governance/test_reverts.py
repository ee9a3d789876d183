"""Taking back a delivery, as an operator does it."""

import shlex

import pytest

from models.database import now
from models.deliveries import Refusal
from tasks.intake.inbox import take_inbox
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import InlineDesk, rows_of
from tests.tasks.composites import firm
from tests.tasks.intake.vendor import ONE, delivered, with_source

RIGHT = dict(zip(DAYS, ["100.00", "101.00", "102.00"], strict=False))
NEVER = '[corrections]\npolicy = "never"'


def published(desk, tables=""):
    desk.apply(basket("P", tables=tables))
    desk.load(prices=prices("P", [100, 102, 104]))
    desk("run", "P", "--wait")


def close(day, value, name="P_A"):
    return f"date,id,close\n{DAYS[day]},{name},{value}\n"


@pytest.mark.both_databases
def test_a_revert_brings_the_good_close_back_and_leaves_the_record_whole(inline, tmp_path):
    published(inline)
    inline.load(prices=close(1, 102.4))
    inline("run", "P", "--wait")
    wrong, then = RIGHT | {DAYS[1]: "101.20"}, now().isoformat()

    forecast = inline("revert", 2, "--dry-run").out
    assert "P: would publish" in forecast and f"{DAYS[1]} level: 101.20 → 101.00" in forecast
    assert inline.levels("P") == wrong and "No decision" in inline("decisions").out

    assert "The revert is delivery 3" in inline("revert", 2, "--reason=A test file", "--author=ann").out

    assert inline.levels("P") == RIGHT
    assert inline.levels("P", f"--known-at={then}") == wrong
    assert "delivery 1 (prices.csv)" in inline("explain", "P", DAYS[1]).out
    assert "revert of delivery 2" in inline.notices("restated", "P")[-1]
    assert "A test file" in inline("decisions").out
    inline("verify")
    inline("audit", "P", f"--from={DAYS[0]}", f"--to={DAYS[2]}", f"--out={tmp_path / 'audit'}")
    assert "revert of delivery 2" in (tmp_path / "audit/deliveries.csv").read_text()


@pytest.mark.both_databases
def test_a_hold_names_its_delivery_and_the_command_that_it_offers_settles_it(inline):
    published(inline)
    inline.load(prices=close(2, 10400))
    inline("run", "P", "--wait", status=3)

    finding = next(one for one in inline.status("P")["findings"] if one["kind"] == "price_move")
    assert finding["delivery"] == 2 and finding["commands"][-1] == "closemark revert 2 --reason=WHY"
    for text in (inline("status").out, inline.notices("held", "P")[0]):
        assert "delivery 2 (prices.csv)" in text and text.count("closemark revert 2 --reason=WHY") == 1
    assert "P: would be unchanged" in inline("revert", 2, "--dry-run").out

    inline(*shlex.split(finding["commands"][-1].replace("WHY", "Cents"))[1:])

    inline.until("P", state="published", publication=1)
    assert "delivery 4" in inline.load(prices=close(2, 10400)).out
    inline("run", "P", "--wait", status=3)
    assert "closemark revert 4" in inline.notices("held", "P")[-1]


def test_no_revert_is_offered_of_the_delivery_that_the_published_days_rest_on(inline):
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100, 102, 10400]))
    inline("run", "P", "--wait", f"--through={DAYS[1]}")
    inline("run", "P", "--wait", status=3)

    out = inline("status").out
    assert "delivery 1 (prices.csv)" in out and "closemark revert" not in out


def test_a_value_that_returns_is_checked_if_it_never_was(inline):
    published(inline, '[corrections]\napprove_above = "50%"\n[checks]\nindex_move = { outcome = "off" }')
    inline.load(prices=close(2, 140))
    inline.load(prices=prices("P", [100, 102, 104, 106]))
    inline("run", "P", "--wait")

    inline.load(prices=prices("P", [106], days=DAYS[3:]))
    inline("revert", 3, "--reason=A slip")

    assert inline.until("P", state="held")["findings"][0]["kind"] == "price_move"
    assert inline.levels("P")[DAYS[2]] == "102.00"


def test_a_reverted_dividend_leaves_the_product_and_the_one_built_on_it(inline):
    inline.apply(basket("P", 'return_type = "gross"'), basket("UP", components=["P"]))
    inline.load(prices=prices("P", [100, 102, 104]), actions=f"date,id,type,amount\n{DAYS[1]},P_B,dividend,0.4\n")
    inline("run", "UP", "--wait")
    assert inline.levels("UP")[DAYS[2]] == "102.20"
    assert "UP: would publish: 102.00" in inline("revert", 2, "--dry-run").out

    inline("revert", 2, "--reason=Another company's")

    assert inline.levels("P") == inline.levels("UP") == RIGHT
    inline("verify")


def test_a_composite_is_restated_without_a_reverted_valuation(inline):
    firm.published(inline)
    right = inline("show", "C").out
    inline.load(valuations="date,account,value\n2021-12-31,C_A,1002000\n")
    inline("run", "C", "--wait")
    assert inline("show", "C").out != right

    inline("revert", 4, "--reason=Another account's")

    assert inline("show", "C").out == right
    inline("verify")


def test_under_four_eyes_it_waits_for_a_second_person_and_has_no_twin(tmp_path):
    desk = InlineDesk(tmp_path)
    published(desk)
    desk.load(prices=close(1, 102.4))
    desk("run", "P", "--wait")
    desk = InlineDesk(tmp_path, four_eyes=True)

    assert "closemark approve 1" in desk("revert", 2, "--reason=A test file", "--author=ann").out
    assert "closemark approve 1" in desk("revert", 2, "--reason=Again", "--author=bob", status=1).err
    assert "second person" in desk("approve", 1, "--author=ann", status=1).err
    assert "revert pending" in desk("deliveries").out and desk.levels("P")[DAYS[1]] == "101.20"

    desk("approve", 1, "--author=bob")

    assert desk.levels("P") == RIGHT
    desk("verify")


def test_what_cannot_be_reverted_is_refused(desk, tmp_path):
    desk.load(prices=ONE)
    assert "--reason" in desk("revert", 1, status=1).err
    assert "reason in words" in desk("revert", 1, "--reason=WHY", status=1).err
    desk("revert", 1, "--reason=A slip")
    for number, refusal in {1: "reverted already", 2: "is the revert of delivery 1", 3: "no delivery 3"}.items():
        for option in ("--reason=Again", "--dry-run"):
            assert refusal in desk("revert", number, option, status=1).err
    assert "no delivery" in desk("revert", 10**30, "--reason=Again", status=1).err
    assert "Load its file again" in desk("withdraw", 1, "--reason=Sorry", status=1).err

    desk("deliveries", 1, f"--out={tmp_path / 'prices.csv'}")
    assert "delivery 3, 1 rows of prices, 1 new" in desk("load", tmp_path / "prices.csv").out


def test_under_never_the_published_days_stand_and_new_days_read_what_is_left(inline):
    inline.apply(basket("P", tables=NEVER))
    inline.load(prices=prices("P", [100, 102, 104]))
    inline.load(prices=close(1, 110) + f"{DAYS[3]},P_A,120\n")
    inline("run", "P", "--wait", f"--through={DAYS[2]}")

    inline("revert", 2, "--reason=Another market")
    inline.load(prices=prices("P", [106], days=DAYS[3:]))
    inline("run", "P", "--wait")

    assert inline.levels("P") == RIGHT | {DAYS[1]: "105.00", DAYS[3]: "103.00"}
    inline("verify")


@pytest.mark.parametrize("policy", ["never", "restate"])
def test_the_last_published_day_can_stand_without_its_file(inline, policy):
    published(inline, f'[corrections]\npolicy = "{policy}"')
    inline.load(prices=prices("P", [106], days=DAYS[3:]))
    inline("run", "P", "--wait")

    inline("revert", 2, "--reason=Unlicensed data")
    if policy == "restate":
        inline("decide", "P", "decline-restatement", "--reason=Trades have settled on it")

    inline.until("P", state="published", last_day=DAYS[3], level="103.00")
    inline.load(prices=prices("P", [108], days=DAYS[4:]))
    inline("run", "P", "--wait")
    assert inline.levels("P") == RIGHT | {DAYS[3]: "103.00", DAYS[4]: "104.00"}
    inline("verify")


def test_a_revert_runs_no_retired_product(inline):
    published(inline)
    inline.load(prices=close(1, 102.4))
    inline("run", "P", "--wait")
    inline("remove", "P", "--reason=No longer offered")
    assert "No product's figures" in inline("revert", 2, "--dry-run").out

    inline("revert", 2, "--reason=A test file")

    assert inline.levels("P")[DAYS[1]] == "101.20"


def test_under_never_an_earlier_attribute_returns_from_the_first_open_day(inline):
    inline.apply(basket("P", tables=NEVER))
    rates = "".join(f"{day},EUR,USD,{rate}\n" for day, rate in zip(DAYS, [1, 1.02, 1, 1.04], strict=False))
    inline.load(reference="id,currency\nP_A,USD\n", prices=prices("P", [100] * 4), fx="date,base,quote,rate\n" + rates)
    inline.load(reference="id,currency\nP_A,EUR\n")
    inline("run", "P", "--wait", f"--through={DAYS[2]}")

    inline("revert", 4, "--reason=It is in dollars")
    inline("run", "P", "--wait")

    assert list(inline.levels("P").values()) == ["100.00", "101.00", "100.00", "100.00"]
    inline("verify")


@pytest.mark.both_databases
def test_the_list_says_what_each_changed_and_who_reads_it(inline):
    published(inline)
    inline.load(prices=close(1, 102.4), actions=f"date,id,type,amount\n{DAYS[2]},OTHER,dividend,2\n")
    inline("revert", 2, "--reason=A test file")

    lines = [" ".join(line.split()) for line in inline("deliveries").out.splitlines()]
    assert lines[2].endswith(f"reverted 1 1 prices of P_A from {DAYS[1]} P")
    assert lines[3].endswith(f"in force 1 1 actions of OTHER from {DAYS[2]}")
    shown = {number: " ".join(inline("deliveries", number).out.split()) for number in (2, 3, 4)}
    assert f"P_A {DAYS[1]} close 102 close 102.4" in shown[2] and "A test file" in shown[2]
    assert f"OTHER {DAYS[2]} none type dividend, amount 2" in shown[3]
    assert f"P_A {DAYS[1]} close 102.4 close 102" in shown[4]


def test_neither_the_inbox_nor_a_source_brings_a_reverted_file_back(tmp_path):
    (folder := tmp_path / "vendor").mkdir()
    desk = with_source(tmp_path / "workspace", folder=str(folder))
    (folder / "prices-1.csv").write_text(ONE)
    desk("fetch")
    desk("revert", 1, "--reason=A test file")

    for place in (folder, desk.workspace.inbox):
        (place / "prices-2.csv").write_text(ONE)
    desk("fetch")
    take_inbox(desk.workspace)

    assert delivered(desk) == ["prices-1.csv", "revert of delivery 1"]
    assert [one.source for one in rows_of(desk, Refusal)] == ["the source vendor", "the inbox"]
    assert "delivery 1, which was reverted" in next(desk.home.glob("inbox/refused/*.problems.txt")).read_text()
