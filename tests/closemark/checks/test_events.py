import pytest

from closemark.kinds.data import FUND_EVENTS, HEDGE_FUND_EVENTS, MARKET_EVENTS
from tests.closemark.checks.product import Product, _, brief, drifting, prices, taken
from tests.closemark.inputs import decision, market

REFERENCE = "id,exchange,underlying\nA,XLON,\nB,XNYS,\nA-CALL,,A"


def product(event, closes=None, decisions=(), **options):
    closes = prices(A=closes or drifting(7), B=drifting(7))
    events = f"date,id,type,until,amount\n{event}"
    return Product(market(prices=closes, reference=REFERENCE, events=events, decisions=decisions), **options)


@pytest.mark.parametrize("kind", MARKET_EVENTS)
def test_a_market_event_warns(kind):
    [found] = product(f"2024-03-05,A,{kind}").findings
    assert brief([found]) == [("market_event", "A", "03-05", "warn")]
    assert kind in found.message


@pytest.mark.parametrize("name", ["A", "XLON"])
def test_no_run_waits_for_a_close_that_an_event_accounts_for(name):
    found = product(f"2024-03-05,{name},suspension,2024-03-06", [50, _, _, 51, 52, 53, 54]).findings
    assert brief(found) == [("market_event", name, "03-05", "warn")]


@pytest.mark.parametrize("name", ["A", "XLON", "A-CALL"])
def test_on_a_rebalance_day_it_holds_and_offers_to_postpone(name):
    event = f"2024-03-05,{name},market_disruption,2024-03-07"
    warning, hold = product(event, rebalances=("2024-03-06", "2024-03-08")).findings
    assert brief([warning, hold]) == [("market_event", name, "03-05", "warn"), ("market_event", name, "03-06", "hold")]
    assert (hold.remedies[0].kind, hold.remedies[0].fields["date"]) == ("postpone-rebalance", "2024-03-06")


def test_each_daily_run_during_an_event_carries_the_warning():
    found = product("2024-03-05,A,moratorium,2024-04-30").since("2024-03-11", 3)
    assert brief(found) == [("market_event", "A", "03-12", "warn")]


@pytest.mark.parametrize(
    "event",
    [
        "2024-03-05,OTHER,suspension",
        "2024-03-05,XTKS,exchange_closed",
        "2024-03-08,A,suspension",
        "2024-03-01,B,fund_merger",
        "2024-03-20,B,fund_merger",
        *(f"2024-03-05,B,{kind},,0.01" for kind in HEDGE_FUND_EVENTS),
    ],
)
def test_events_that_do_not_bear_on_the_holdings_are_left_alone(event):
    assert product(event, leaves={"A": 3}).findings == []


def test_a_takeover_bid_warns():
    assert brief(product("2024-03-05,A,takeover_bid").findings) == [("takeover_bid", "A", "03-05", "warn")]


@pytest.mark.parametrize("kind", FUND_EVENTS)
def test_a_fund_event_holds_until_it_is_confirmed_dated_or_dismissed(kind):
    event = f"2024-03-09,A,{kind}"  # a Saturday
    [found] = product(event).since("2024-03-08", 3)
    assert brief([found]) == [("fund_event", "A", "03-09", "hold")]
    confirm, move, dismiss = found.remedies
    for ruling in taken(confirm), taken(move, to="2024-03-06"), taken(dismiss):
        assert product(event, decisions=[ruling]).findings == []


@pytest.mark.parametrize(
    "ruling",
    [
        decision("confirm-event", "2024-03-05", id="A", type="strategy_breach"),
        decision("confirm-event", "2024-03-05", id="B"),
        decision("confirm-event", "2024-03-05", id="A", known=2),
        decision("accept", "2024-03-05"),
    ],
)
def test_a_ruling_on_something_else_leaves_a_fund_event_open(ruling):
    assert [found.kind for found in product("2024-03-05,A,fund_merger", decisions=[ruling]).findings] == ["fund_event"]


def test_a_late_event_is_in_scope():
    assert len(product("2024-03-05,A,fund_merger").since("2024-03-12", 2)) == 1
    assert product("2024-03-05,A,fund_merger").since("2024-03-12", 3) == []
