"""The methods on fund NAVs, through the service."""

import pytest
from sqlmodel import select

from models.incidents import Incident
from models.outbox import Notice
from scheduler.reminders import remind
from tests.harness.clock import utc
from tests.harness.funds import hedge_funds, navs, styles


@pytest.mark.both_databases
def test_a_final_march_stands_and_a_revised_nav_shows_in_april(inline):
    net = 'id = "FINNET"\nmethod = "net-of-fees"\ncurrency = "USD"\nbase_date = 2024-02-29\nbase_level = 1000\n'
    inline.apply(hedge_funds("FIN"), net + 'underlying = "FIN"\nfixed_fee = 0\nperformance_fee = 0')
    inline.load(prices=navs("FIN", february=(100, 100), march=(110, 100)), reference=styles("FIN"))
    inline("run", "FINNET", "--wait")
    assert inline("show", "FIN").rows[-1] == {"date": "2024-03-31", "level": "1050.00", "status": "final"}

    inline.load(prices=navs("FIN", march=(120,), april=(120, 100)))  # A made its gain in March, and none in April
    inline("run", "FINNET", "--wait")

    for product in ("FIN", "FINNET"):
        assert inline.levels(product) == {"2024-02-29": "1000.00", "2024-03-31": "1050.00", "2024-04-30": "1100.00"}
    with inline.database.reading() as session:
        incident = session.exec(select(Incident).where(Incident.product == "FIN")).one()
    assert incident.outcome == "stands"
    assert incident.comparison["causes"][0].startswith("FIN_A close on 2024-03-31, 110 → 120, delivery")
    assert (inline.home / "restricted/FIN/2024-04-30/constituents.csv").exists()
    assert not (inline.home / "published/FIN/2024-04-30/constituents.csv").exists()


@pytest.mark.both_databases
def test_an_estimate_is_marked_and_its_replacement_is_no_error(inline):
    inline.apply(hedge_funds("EST"))
    estimates = "date,id,close,status\n2024-03-15,EST_A,104,estimate\n2024-03-15,EST_B,100,estimate\n"
    inline.load(prices=navs("EST", february=(100, 100)), reference=styles("EST"))
    inline.load(prices=estimates)
    inline("run", "EST", "--through=2024-03-22", "--wait")
    assert inline("show", "EST").rows[-1] == {"date": "2024-03-31", "level": "1020.00", "status": "estimate"}

    remind(inline.workspace, utc("2024-05-15 12:00"))
    remind(inline.workspace, utc("2024-05-16 12:00"))
    inline.load(prices=navs("EST", march=(110, 100)))
    inline("run", "EST", "--through=2024-04-20", "--wait")

    assert inline("show", "EST").rows[-1] == {"date": "2024-03-31", "level": "1050.00", "status": "final"}
    with inline.database.reading() as session:
        notices = session.exec(select(Notice).where(Notice.product == "EST").order_by(Notice.id)).all()
    assert [(notice.kind, notice.text.split("\n")[0]) for notice in notices] == [
        ("published", "2024-03-31: 1020.00 (estimate)"),
        ("late", "The final value of EST for March 2024 was due by 2024-05-15."),
        ("published", "2024-03-31: 1050.00 (final)"),
    ]


def test_beat_publishes_a_monthly_final(service):
    service.load(prices=navs("MON", february=(100, 100), march=(110, 100)), reference=styles("MON"))
    schedule = 'schedule = { time = "12:00", timezone = "UTC", days_after_month_end = 40, estimates = "friday" }'
    service.apply(hedge_funds("MON", f"end_date = 2024-03-31\n{schedule}"))
    service.until("MON", state="published", last_day="2024-03-31", level="1050.00", next_due=None)
    assert service("show", "MON").rows[-1]["status"] == "final"


@pytest.mark.both_databases
def test_a_nav_that_comes_late_makes_its_day_appear_as_a_restatement(inline):
    days = ["2024-03-01", "2024-03-04", "2024-03-05", "2024-03-06", "2024-03-07", "2024-03-08", "2024-03-11"]
    closes = dict(zip(days, (100, 101, 100, 101, 100.5, 101, 101.5), strict=True))
    late = closes.pop("2024-03-08")
    inline.load(prices="date,id,close\n" + "".join(f"{day},VOL_A,{nav}\n" for day, nav in closes.items()))
    inline.apply("""
        id = "VOL"
        method = "risk-control"
        currency = "USD"
        base_date = 2024-03-06
        base_level = 100
        end_date = 2024-03-11
        basket_start = 2024-03-01
        index_type = "total return"
        schedule = { time = "18:00", timezone = "UTC" }
        exposure = { target = "90%", max = "100%" }
        volatility.method = "unbiased no-mean"
        volatility.returns = "log basket"
        volatility.windows = [{ period = 2 }]
        cash = { rate = "VOL_RATE" }
        fund = [{ id = "VOL_A", currency = "USD", weight = 1 }]
    """)
    inline.load(rates="date,id,rate\n2024-02-28,VOL_RATE,0\n" + "".join(f"{day},VOL_RATE,0\n" for day in days))
    inline.until("VOL", state="published", last_day="2024-03-11")
    assert "2024-03-08" not in inline.levels("VOL")

    inline.load(prices=f"date,id,close\n2024-03-08,VOL_A,{late}\n")

    inline.until("VOL", state="published", publication=2)
    assert inline.levels("VOL")["2024-03-08"] == "100.00"
    (notice,) = inline.notices("restated", "VOL")
    assert "VOL_A close on 2024-03-08, none → 101" in notice


def test_the_sponsor_finalises_a_month_on_estimates_with_a_commentary(inline):
    inline.apply(hedge_funds("SPO"))
    inline.load(prices=navs("SPO", february=(100, 100), march=(110,)), reference=styles("SPO"))
    inline.load(prices="date,id,close,status\n2024-03-31,SPO_B,102,estimate\n")
    inline("run", "SPO", "--through=2024-04-10", "--wait")
    assert inline("show", "SPO").rows[-1]["status"] == "estimate"

    inline("decide", "SPO", "finalise", "--date=2024-03-31", "--note=A calm month", "--reason=B reports late")

    inline.until("SPO", state="published", publication=2)
    assert inline("show", "SPO").rows[-1] == {"date": "2024-03-31", "level": "1060.00", "status": "final"}
    assert any("A calm month" in text and "SPO_B" in text for text in inline.notices("published", "SPO"))
