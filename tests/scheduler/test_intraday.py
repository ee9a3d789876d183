"""Indicative levels."""

from datetime import UTC, date, datetime, timedelta

import pytest

import closemark
from scheduler.intraday import times_around
from tests.harness.baskets import basket, prices
from tests.harness.clock import utc
from tests.harness.service import eventually

FRANKFURT = '[indicative]\nstart = "09:00"\nend = "22:50"\ntimezone = "Europe/Berlin"\nevery = 15'


@pytest.mark.parametrize(
    ("moment", "due", "again"),
    [
        ("2025-01-08 07:59:59", None, "2025-01-08 08:00:00"),
        ("2025-01-08 08:00:16", "2025-01-08 08:00:15", "2025-01-08 08:00:30"),
        ("2025-01-08 21:50:01", "2025-01-08 21:50:00", "2025-01-08 21:50:15"),
        ("2025-01-08 21:50:15", None, "2025-01-10 08:00:00"),  # the 9th was a day of mourning
        ("2025-03-29 12:00:00", None, "2025-03-31 07:00:00"),  # a weekend on which the clocks change
    ],
)
def test_levels_are_due_at_the_interval_within_the_hours_of_calculation_days(moment, due, again):
    definition = closemark.parse_definition(basket("P", 'calendar = "XNYS"', FRANKFURT))
    level = (date.fromisoformat(due[:10]), utc(due)) if due else None
    assert times_around(definition, closemark.MarketData(), utc(moment)) == (level, utc(again))


def around_noon():
    """Now, today, the two days before, and hours all day long: in a zone where the day does not end during a test."""
    now = datetime.now(UTC)
    hours = 12 - now.hour
    today = (now + timedelta(hours=hours)).date()
    days = [str(today - timedelta(days=back)) for back in (2, 1)]
    open_all_day = f'[indicative]\nstart = "00:00"\nend = "23:59"\ntimezone = "Etc/GMT{-hours:+}"\nevery = 1\n'
    return f"{now:%Y-%m-%dT%H:%M:%SZ}", today, days, open_all_day


def latest(service, product, **wanted):
    def matches():
        rows = service("indicative", product, status=None).rows
        return rows and wanted.items() <= rows[-1].items()

    eventually(matches, explain=lambda: service("indicative", product, status=None).out[-300:] + service.logs())


@pytest.mark.both_databases
def test_a_new_company_s_quote_comes_out_of_its_parent_that_has_none_yet(service):
    stamp, today, days, open_all_day = around_noon()
    service.apply(basket("SPIN", 'calendar = "24/7"', open_all_day, base_date=days[0]))
    service.load(
        prices=prices("SPIN", [100, 100], days=days),
        actions=f"date,id,type,ratio,price,other_id\n{today},SPIN_A,spin_off,1,20,SPIN_NEW\n",
    )
    service("run", "SPIN", "--wait")

    service.load(quotes=f"time,id,price\n{stamp},SPIN_NEW,22\n")
    latest(service, "SPIN", level="100.00", quoted="1")  # the parent counts at 100 - 22
    service.load(quotes=f"time,id,price\n{stamp},SPIN_A,82\n")
    latest(service, "SPIN", level="102.00", quoted="2")  # (82 + 22 + 100) / 2


def test_beat_publishes_indicative_levels_that_never_enter_the_history(service):
    stamp, today, days, open_all_day = around_noon()
    divisor = f"""
        id = "LIVED"
        method = "divisor"
        currency = "USD"
        calendar = "24/7"
        base_date = {days[0]}
        base_level = 100
        variants = ["price", "gross"]
        selection.universe = ["LIVE_A", "LIVE_B"]
        weighting.scheme = "equal"
    """
    live = basket("LIVE", 'calendar = "24/7"', open_all_day, base_date=days[0])
    parent = basket("LIVEP", 'calendar = "24/7"', open_all_day, ["LIVED:gross"], days[0])
    service.apply(live, divisor + open_all_day, parent)
    service.load(
        prices=prices("LIVE", [100, 102], days=days),
        reference="id,currency\nLIVE_B,SEK\n",
        fx="date,base,quote,rate\n" + "".join(f"{day},USD,SEK,10\n" for day in days),
        actions=f"date,id,type,amount\n{today},LIVE_A,dividend,2\n",
    )
    service("run", "LIVE", "LIVEP", "--wait")
    closes = service("show", "LIVE").out

    latest(service, "LIVE", level="101.00", quoted="0")
    latest(service, "LIVED", price="100.00", gross="101.00")
    service.load(quotes=f"time,id,price\n{stamp},LIVE_A,110\n{stamp},LIVE_B,10000\n{stamp},USD/SEK,12.5\n")

    # A: 0.5 shares, or 0.51 with the dividend reinvested, at 110. B: 5 shares at 100 kronor, each now worth 0.08.
    latest(service, "LIVE", level="96.10", quoted="1", ignored="LIVE_B")
    latest(service, "LIVED", price="95.00", gross="96.00")
    latest(service, "LIVEP", level="96.00")
    assert service("show", "LIVE").out == closes
