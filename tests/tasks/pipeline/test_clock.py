"""No run publishes a day that has not come, or whose exchange has not closed."""

from collections import defaultdict
from datetime import timedelta

import pytest

from closemark.methods.registry import METHOD_NAMES
from models.database import now
from models.runs import Run
from scheduler.sweep import sweep
from tests.contract.cases import sample_of
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.clock import utc
from tests.harness.funds import hedge_funds, navs, styles
from tests.harness.in_process import rows_of
from tests.harness.samples import load_with_stray_date
from tests.harness.web import Site, submit

STRAY = "date,id,close\n2052-03-06,P_A,104\n"
NAMED = "The close of P_A for 2052-03-06 is dated in the future."
CASH = 'id = "C"\nmethod = "cash"\ncurrency = "USD"\nbase_date = 2024-03-04\nbase_level = 100\ncash.rate = "ON"\n'


def schedule(time="18:00", zone="America/New_York", lag=0):
    return f'[schedule]\ntime = "{time}"\ntimezone = "{zone}"\nlag = {lag}\n'


def test_a_close_in_the_future_is_named_however_it_comes(inline):
    assert NAMED in inline.load(prices=STRAY).out
    site, file = Site(inline), {"file": ("prices.csv", STRAY)}
    assert NAMED in submit(site.browser("operator"), "/deliveries", file).text
    (receipt,) = site.program("operator").post("/api/v1/deliveries", files=file).json()
    assert receipt["warnings"][0].startswith(NAMED)
    assert inline.notices("doubtful", "workspace") == []

    (inline.home / "inbox/prices-late.csv").write_text(STRAY + "2051-01-02,P_B,1\n")
    inline.settle()

    (notice,) = inline.notices("doubtful", "workspace")
    assert "2 closes are dated in the future, the furthest that of P_A for 2052-03-06" in notice


@pytest.mark.parametrize(
    ("kind", "text", "named"),
    [
        ("prices", "date,id,close\n2024-03-07,NZ,1", False),  # it is that day in Auckland
        ("prices", "date,id,close\n2024-03-08,NZ,1", True),
        ("prices", "date,id,close,status\n2024-03-31,F,1,estimate", False),
        ("prices", "date,id,close,status\n2024-03-31,F,1,final", True),
        ("prices", "date,id,close,status\n2024-04-30,F,1,estimate", True),
        ("valuations", "date,account,value\n2024-03-31,A,1", True),
        ("valuations", "date,account,value,flow\n2024-03-31,A,,5", False),
        ("fx", "date,base,quote,rate\n2024-03-31,EUR,USD,1", True),
        ("rates", "date,id,rate\n2024-03-20,POLICY,4", False),
        ("rates", "date,id,rate\n2042-03-20,POLICY,4", True),
        ("actions", "date,id,type,ratio\n2024-06-03,A,split,2", False),
    ],
)
def test_what_is_rightly_dated_ahead_is_not_named(desk, set_clock, kind, text, named):
    set_clock("2024-03-06 20:00")
    assert ("dated in the future" in desk.load(**{kind: text + "\n"}).out) == named


@pytest.mark.parametrize("options", [(), ("--through=2052-03-06",), ("--through=2024-03-08",)])
def test_one_close_in_the_future_brings_no_flat_levels(inline, set_clock, options):
    set_clock("2024-03-08 23:00")
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100, 102]))
    rehearsed = inline("run", "P", "--dry-run", "--data", inline.write("prices-2052.csv", STRAY), *options).out
    assert f"101.00 on {DAYS[1]}" in rehearsed and NAMED in rehearsed
    inline.load(prices=STRAY)

    assert NAMED in inline("run", "P", "--wait", *options).out

    assert list(inline.levels("P")) == DAYS[:2]
    inline.load(prices=prices("P", [100, 102, 104]))
    inline("run", "P", "--wait", *options)
    assert list(inline.levels("P")) == DAYS[:3]
    inline("verify")


def test_a_scheduled_product_still_waits_for_its_days_beside_a_close_in_the_future(inline, set_clock):
    set_clock("2024-03-08 23:05")
    inline.load(prices=prices("P", [100, 102]) + STRAY.split("\n", 1)[1])
    inline.apply(basket("P", tables=schedule()))
    assert f"The data for {DAYS[2]} has not arrived" in inline.until("P", state="held", last_day=DAYS[1])["summary"]


def test_levels_that_were_published_into_the_future_are_withdrawn_once_approved(inline, set_clock):
    set_clock("2024-03-08 23:00")  # as an earlier version did it, without looking at the clock
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100, 102, None, None, 104], [100, 100, None, None, 100]))
    inline("run", "P")
    set_clock("2024-03-05 23:00")

    assert "would restate" in inline("run", "P", "--wait", status=3).out
    inline("decide", "P", "approve-restatement", "--reason=Those days have not come")

    assert list(inline.levels("P")) == DAYS[:2]
    inline("verify")


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_no_method_goes_towards_a_value_in_the_future(inline, method):
    sample = sample_of(method)
    load_with_stray_date(inline, sample, "2052-05-31")

    inline("run", "--all", "--wait")

    status = inline.status(sample.read().id)
    assert status["last_day"] == str(sample.calculate().days[-1])
    assert "future_date" in [finding["kind"] for finding in status["findings"]]
    inline("verify")


def test_no_run_goes_over_a_holiday_that_has_not_come(inline, set_clock):
    set_clock("2024-03-05 23:00")
    inline.apply(basket("P"))
    events = "".join(f"{DAYS[2]},P_{letter},suspension,{DAYS[4]}\n" for letter in "AB")
    inline.load(prices=prices("P", [100, 102]), events=f"date,id,type,until\n{events}")
    inline("run", "P", "--through", DAYS[4])
    assert list(inline.levels("P")) == DAYS[:2]


@pytest.mark.parametrize(
    ("keys", "last"),
    [
        ('calendar = "XNZE"', DAYS[2]),
        ('schedule = { time = "08:00", timezone = "Pacific/Auckland" }', DAYS[2]),
        ('calendar = "XNYS"', DAYS[1]),
        ("", DAYS[1]),
    ],
)
def test_a_day_has_come_where_the_product_is(inline, set_clock, keys, last):
    set_clock("2024-03-05 20:00")
    inline.load(prices=prices("P", [100, 102, 104]))
    inline.apply(basket("P", keys))
    inline("run", "P")
    inline.until("P", state="published", last_day=last, findings=[])


def test_a_cash_index_is_known_a_day_ahead_and_what_holds_it_is_not(inline, set_clock):
    set_clock("2024-03-05 12:00")
    inline.apply(CASH, basket("P", components=["C"]))
    inline.load(rates="date,id,rate\n" + "".join(f"{day},ON,36\n" for day in DAYS))
    inline("run", "P", "--through", DAYS[4])
    assert inline.levels("C") == {DAYS[0]: "100.00", DAYS[1]: "100.10", DAYS[2]: "100.20"}
    assert list(inline.levels("P")) == DAYS[:2]
    inline("run", "P")
    assert (list(inline.levels("C")), list(inline.levels("P"))) == (DAYS[:3], DAYS[:2])


def test_a_running_months_estimate_is_dated_at_its_end(inline, set_clock):
    set_clock("2024-03-18 12:00")
    inline.apply(hedge_funds("H"))
    inline.load(prices=navs("H", february=(100, 100)), reference=styles("H"))
    inline.load(prices="date,id,close,status\n2024-03-15,H_A,104,estimate\n2024-03-15,H_B,100,estimate\n")
    inline("run", "H")
    inline.until("H", state="published", last_day="2024-03-31", level="1020.00")


def before_the_close(desk, set_clock, days, keys, tables):
    """The first of three days is published, and the closes of all are there at noon in New York on the last."""
    set_clock(f"{days[0]} 23:05")
    desk.load(prices=prices("P", [100], days=days))
    desk.apply(basket("P", keys, tables, base_date=days[0]))
    set_clock(f"{days[2]} 17:00")
    desk.load(prices=prices("P", [100, 102, 104], days=days))


@pytest.mark.parametrize(
    ("days", "calendar", "tables", "closes"),
    [
        (DAYS, "XNYS", schedule(), "2024-03-06 21:00"),
        (["2024-11-26", "2024-11-27", "2024-11-29"], "XNYS", schedule(), "2024-11-29 18:00"),
        (DAYS, "XNYS", schedule("15:00"), "2024-03-06 20:00"),
        (DAYS, "weekdays", schedule(), "2024-03-06 23:00"),
        (DAYS, "weekdays", schedule("09:00", lag=1), "2024-03-07 05:00"),
        (DAYS, "SIFMAUS", schedule("19:00"), "2024-03-06 22:30"),
    ],
    ids=["exchange", "half day", "scheduled earlier", "no hours", "no hours and a lag", "bonds"],
)
def test_a_scheduled_day_waits_for_its_close_and_then_goes_on(
    inline, set_clock, monkeypatch, days, calendar, tables, closes
):
    before_the_close(inline, set_clock, days, f'calendar = "{calendar}"', tables)
    assert f"not over until {closes} UTC" in inline("run", "P", "--dry-run").out
    assert "--finding=before_close" in inline("run", "P", "--wait").out
    set_clock(f"{utc(closes) - timedelta(seconds=1):%F %T}")
    inline("run", "P", "--through", days[2])
    inline.until("P", state="waiting", last_day=days[1])
    assert rows_of(inline, Run)[-1].retry_at == utc(closes)

    set_clock(closes)
    monkeypatch.setattr("scheduler.sweep.waiting_messages", lambda _: defaultdict(lambda: (0, None)))
    sweep(inline.workspace, now())

    inline.until("P", state="published", last_day=days[2], level="102.00")


def test_a_person_can_publish_before_the_close_by_naming_that_finding(inline, set_clock):
    before_the_close(inline, set_clock, DAYS, 'calendar = "XNYS"', schedule())
    assert "P: waiting" in inline("run", "P", "--through", DAYS[2], "--wait", status=3).out
    (command,) = inline.status("P")["findings"][0]["commands"]

    inline(*command.replace("WHY", "Shut").split()[1:])

    inline.until("P", state="published", last_day=DAYS[2])
    inline("withdraw", 1, "--reason=It was open after all")
    inline.until("P", state="published", last_day=DAYS[2])


def test_the_first_day_waits_for_its_close_too(inline, set_clock):
    set_clock("2024-03-04 17:00")
    inline.load(prices=prices("P", [100]))
    inline.apply(basket("P", 'calendar = "XNYS"', schedule()))
    assert "not over until 2024-03-04 21:00" in inline("run", "P", "--wait", status=3).out
    inline.until("P", state="waiting", last_day=None)
