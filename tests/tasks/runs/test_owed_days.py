"""A day that the schedule has demanded stays owed until it is published, whatever becomes of its run."""

import pytest

from tests.harness.baskets import DAYS, basket, prices

EVENING = '[schedule]\ntime = "18:00"\ntimezone = "UTC"\n'
WHY = "--reason=The file was wrong"


@pytest.fixture
def evening(set_clock):
    """Sets the clock to just after the scheduled time on one of DAYS, or to after its cut-off."""
    return lambda day, late=False: set_clock(f"{DAYS[day]} {'22:00' if late else '18:05'}")


def withdraw_the_third_day(desk, product):
    for letter in "AB":
        desk("decide", product, "disregard", f"--date={DAYS[2]}", f"--id={product}_{letter}", "--data=prices", WHY)
    desk("decide", product, "approve-restatement", WHY)


@pytest.mark.both_databases
@pytest.mark.parametrize(("late", "state"), [(False, "waiting"), (True, "held")])
def test_a_withdrawn_level_is_owed_again_and_its_real_file_publishes_it(inline, evening, late, state):
    evening(2, late)
    inline.load(prices=prices("P", [100, 102, 104]))
    inline.apply(basket("P", tables=EVENING))

    withdraw_the_third_day(inline, "P")

    assert DAYS[2] in inline.until("P", state=state, last_day=DAYS[1])["summary"]
    inline.load(prices=prices("P", [106], [101], days=DAYS[2:]))
    inline.until("P", state="published", last_day=DAYS[2], level="103.50")


def test_the_day_of_a_reverted_delivery_is_gone_and_owed(inline, evening):
    evening(1)
    inline.load(prices=prices("P", [100, 102]))
    inline.apply(basket("P", tables=EVENING))
    evening(2)
    inline.load(prices=prices("P", [104], days=DAYS[2:]))
    file = inline.home / "published/P" / DAYS[2] / "levels.csv"
    assert "102.00" in file.read_text()

    inline("revert", 2, WHY)
    inline("decide", "P", "approve-restatement", WHY)

    inline.until("P", state="waiting", last_day=DAYS[1])
    assert not file.parent.exists()
    inline.load(prices=prices("P", [106], days=DAYS[2:]))
    inline.until("P", state="published", last_day=DAYS[2])
    assert "103.00" in file.read_text()


def test_a_product_without_a_schedule_owes_what_a_scheduled_one_above_it_needs(inline, evening):
    evening(2)
    inline.load(prices=prices("KID", [100, 102, 104]))
    inline.apply(basket("KID"), basket("TOP", components=["KID"], tables=EVENING))
    withdraw_the_third_day(inline, "KID")
    inline("decide", "TOP", "approve-restatement", WHY)
    inline.until("TOP", state="waiting", last_day=DAYS[1])

    inline.load(prices=prices("KID", [106], [101], days=DAYS[2:]))

    inline.until("TOP", state="published", last_day=DAYS[2], level="103.50")


def test_a_product_whose_schedule_is_taken_away_owes_nothing(inline, evening):
    evening(2)
    inline.load(prices=prices("P", [100, 102, 104]))
    inline.apply(basket("P", tables=EVENING))
    inline.apply(basket("P"))
    withdraw_the_third_day(inline, "P")
    inline.until("P", state="published", last_day=DAYS[1])


@pytest.mark.parametrize("ruling", ["approve", "decline"])
def test_a_ruling_on_a_restatement_keeps_the_day_that_the_run_waits_for(inline, evening, ruling):
    evening(1)
    inline.load(prices=prices("P", [100, 102]))
    inline.apply(basket("P", tables=EVENING))
    evening(2)
    inline.load(prices=prices("P", [100, 110]))
    assert "would restate" in inline.until("P", state="held")["summary"]

    inline("decide", "P", f"{ruling}-restatement", WHY)

    assert DAYS[2] in inline.until("P", state="waiting", last_day=DAYS[1])["summary"]
    inline.load(prices=prices("P", [112], days=DAYS[2:]))
    inline.until("P", state="published", last_day=DAYS[2], level="106.00")


def test_a_day_stays_owed_when_its_run_fails_and_a_decision_mends_that(inline, evening):
    evening(1)
    inline.load(prices=prices("P", [100, 102]))
    inline.apply(basket("P", tables=EVENING))
    inline.load(prices=prices("P", [100, 102, 104]))
    evening(2)
    inline("decide", "P", "disregard", f"--date={DAYS[0]}", "--id=P_A", "--data=prices", WHY)
    inline.until("P", state="failed", last_day=DAYS[1])
    assert "P: would fail" in inline("run", "P", "--dry-run", status=1).out

    inline("withdraw", 1, WHY)

    inline.until("P", state="published", last_day=DAYS[2], level="102.00")


def test_a_day_that_the_cut_off_let_pass_is_published_when_its_file_comes(inline, evening):
    evening(2, late=True)
    inline.load(prices=prices("P", [100, 102]))
    inline.apply(basket("P", 'checks.no_data.at_cutoff = "warn"', EVENING))
    inline.until("P", state="published", last_day=DAYS[1])
    inline.load(prices=prices("P", [100, 102, 104, 106]))
    inline.until("P", state="published", last_day=DAYS[2])


@pytest.mark.both_databases
def test_a_new_closure_reaches_the_opening_file_and_the_next_due_time(inline, evening):
    evening(1)
    inline.load(prices=prices("P", [100, 102]), actions=f"date,id,type,ratio\n{DAYS[3]},P_A,split,2\n")
    inline.apply(basket("P", 'calendar = "XNYS"', EVENING))
    opening = inline.home / "published/P" / DAYS[1] / "opening.csv"
    assert "P_A,USD,102" in opening.read_text()

    inline.load(closures=f"date,calendar,status\n{DAYS[2]},XNYS,closed\n")

    assert "P_A,USD,51" in opening.read_text()
    inline.until("P", state="published", next_due=f"{DAYS[3]}T18:00:00+00:00")
    inline.load(closures=f"date,calendar,status\n{DAYS[2]},XNYS,open\n")
    assert "P_A,USD,102" in opening.read_text()
    inline.until("P", state="published", next_due=f"{DAYS[2]}T18:00:00+00:00")
