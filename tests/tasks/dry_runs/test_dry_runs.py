"""Dry runs and `apply`'s warning, on the stored workspace with nothing running."""

import pytest

from models.publications import Publication
from tests.harness.baskets import DAYS, SCHEDULE, basket, prices
from tests.harness.in_process import rows_of, work_off
from tests.harness.stored import STORED, copied, restored

ONLY_A = basket("KID", components=["KID_A"])


@pytest.fixture
def stored(tmp_path):
    return copied(STORED[-1], tmp_path / "workspace")


def by_product(ran):
    blocks = ran.out.replace("\n ", " ").splitlines()
    return {block.partition(":")[0]: block for block in blocks}


@pytest.mark.both_databases
def test_an_unloaded_file_is_graded_traced_and_followed_upwards_and_leaves_nothing(tmp_path, database_url):
    desk = restored(tmp_path / "workspace", database_url)
    file = desk.write(
        "prices-fix.csv", prices("KID", [104.4, 106, 108], days=DAYS[2:]).replace(f"{DAYS[3]},KID_A,106\n", "")
    )

    told = by_product(desk("run", "--dry-run", "--data", file))

    assert f"would publish: 104.00 on {DAYS[4]} (1 new date)" in told["KID"]
    assert f"the level of {DAYS[2]}, by +19.61bp" in told["KID"]  # 102.20 / 102
    assert f"KID_A close on {DAYS[2]}, 104 → 104.4, prices-fix.csv, not loaded" in told["KID"]
    assert "would be restated" in told["KID"]
    assert "history would stand" in told["NEVER"]
    assert f"{DAYS[2]} level: 102.00 → 102.10" in told["PARENT"]
    assert desk("run", "--dry-run", "--all").out.count("would be unchanged") == 3
    assert "delivery 4," in desk("load", file).out


def test_what_would_hold_is_named(stored):
    file = stored.write("new.csv", prices("KID", [10800], days=DAYS[4:]))
    told = by_product(stored("run", "--dry-run", "KID", "--data", file, "--kind=prices"))
    assert "would be held" in told["KID"]
    assert "closemark decide KID set-price" in told["KID"]


def test_an_unloaded_action_counts(stored):
    split = stored.write("actions.csv", f"date,id,type,ratio\n{DAYS[3]},KID_B,split,1.1\n")
    told = by_product(stored("run", "--dry-run", "KID", "--data", split))
    assert f"{DAYS[3]} level: 103.00 → 108.00" in told["KID"]
    assert "would wait for a decision, since it is above the limit of 50bp" in told["KID"]
    assert "103.00 → 105.50" in told["PARENT"]


def test_a_changed_or_new_definition_is_tried_without_being_stored(stored):
    files = stored.write("kid.toml", ONLY_A), stored.write("top.toml", basket("TOP", components=["PARENT"]))
    told = by_product(stored("run", "--dry-run", *(f"--definition={file}" for file in files)))
    assert "version 2 of the definition" in told["KID"]
    assert f"104.50 on {DAYS[3]} (4 new dates)" in told["TOP"]
    assert "no product" in stored("show", "TOP", status=1).err

    cycle = stored.write("kid.toml", basket("KID", components=["PARENT"]))
    assert "cannot be built on itself" in stored("run", "--dry-run", "--definition", cycle, status=1).err
    assert "go with --dry-run" in stored("run", "--definition", cycle, status=1).err


def test_apply_warns_before_it_stores_a_change_that_rewrites_history(stored):
    refused = stored.apply(ONLY_A, options=["--keep-history"], status=1)
    assert f"3 levels from {DAYS[1]} to {DAYS[3]}, by up to +291.26bp" in refused.err  # 106 / 103
    assert "history of PARENT" in refused.err
    assert "Nothing was applied" in refused.err

    applied = stored.apply(ONLY_A)
    assert "[[amendment]]" in applied.err
    assert "version 2, changed" in applied.out


@pytest.mark.parametrize(("start", "status"), [(DAYS[2], 1), ("2024-04-01", 0)])
def test_only_a_back_dated_amendment_rewrites_history(stored, start, status):
    amendment = f'[[amendment]]\nfrom = {start}\nreason = "B has left"\ncomponent = [{{id = "KID_A", weight = 1}}]'
    ran = stored.apply(basket("KID", tables=amendment), options=["--keep-history"], status=status)
    assert ("would rewrite" in ran.err) == bool(status)


def test_a_correction_that_has_come_anyway_is_not_laid_to_the_definition(stored):
    stored.load(prices=prices("KID", [100, 103]))
    assert not stored.apply(basket("KID", 'name = "Renamed"'), options=["--keep-history"]).err


def test_a_close_that_stops_the_calculation_would_hold_the_run_and_not_fail_it(stored):
    daily = f'[[amendment]]\nfrom = {DAYS[4]}\nreason = "Equal weights"\nrebalance.day = "daily"'
    stored.apply(basket("KID", tables=daily))
    zero = stored.write("prices-zero.csv", prices("KID", [0], days=DAYS[4:]))
    told = by_product(stored("run", "--dry-run", "KID", "--data", zero))["KID"]
    assert "would be held" in told
    assert f"KID_A has a close of 0 on {DAYS[4]}, from which no level can be calculated" in told
    assert f"closemark decide KID set-price --date={DAYS[4]} --id=KID_A" in told


def test_apply_warns_of_a_change_that_a_revised_close_of_zero_makes_incalculable(stored):
    stored.load(prices=prices("KID", [0], days=DAYS[2:]))
    refused = stored.apply(basket("KID", 'rebalance.day = "daily"'), options=["--keep-history"], status=1)
    assert "Shares of KID_A cannot be set" in refused.err


def test_a_level_that_is_no_number_is_forecast_as_the_hold_that_it_becomes(stored):
    head = f'id = "CASH"\nmethod = "cash"\ncurrency = "USD"\nbase_date = {DAYS[0]}\nbase_level = 100\n'
    stored.apply(f'{head}cash.rate = "R"')
    stored.load(rates=f"date,id,rate\n{DAYS[0]},R,3")
    stored("run", "CASH", f"--through={DAYS[1]}", status=None)
    work_off(stored)
    stored.load(rates="date,id,rate\n" + "".join(f"{day},R,1e300\n" for day in DAYS[1:]))
    assert "would be held" in stored("run", "--dry-run", "CASH").out
    stored("run", "CASH", status=None)
    work_off(stored)
    assert stored.status("CASH")["state"] == "held"


def test_a_split_dated_the_next_day_is_forecast_as_the_revision_of_the_opening_file_that_it_becomes(inline):
    inline.apply(basket("X"))
    inline.load(prices=prices("X", [100, 102]))
    inline("run", "X")
    inline.load(actions=f"date,id,type,ratio\n{DAYS[2]},X_A,split,2\n")
    assert f"would publish: 101.00 on {DAYS[1]} (a revision)" in inline("run", "--dry-run", "X").out
    inline("run", "X")
    assert [one.kind for one in rows_of(inline, Publication)] == ["first", "revision"]


def test_a_scheduled_product_above_that_waits_for_the_named_one_is_forecast_too(inline):
    inline.load(prices=prices("X", [100, 102]))
    inline.apply(basket("X"), basket("ON_X", tables=SCHEDULE, components=["X"]))
    inline.until("ON_X", state="held", last_day=DAYS[1])
    file = inline.write("prices-next.csv", prices("X", [100, 102, 104]))
    assert f"would publish: 102.00 on {DAYS[2]}" in by_product(inline("run", "--dry-run", "X", "--data", file))["ON_X"]
    inline("load", file)
    inline.until("ON_X", last_day=DAYS[2], level="102.00")
