import pytest

from closemark import MarketData
from closemark.market.lookups import interest_rate
from tests.closemark.inputs import days, decision, market, texts

PRICES = "date,id,close,volume\n2024-03-04,A,10,500\n2024-03-05,A,1100,600"
RATES = "date,id,rate\n2024-03-01,OLD,1\n2024-03-04,OLD,2\n2024-03-01,NEW,4\n2024-03-05,NEW,5"
ACTIONS = "date,id,type,ratio,amount\n2024-03-05,A,split,2,\n2024-03-05,A,dividend,,1"
EVENTS = "date,id,type\n2024-03-05,A,fund_merger\n2024-03-05,A,suspension"
DAYS = days("2024-03-01", "2024-03-04", "2024-03-05")


def closes(*decisions, later=()):
    return market(*later, prices=PRICES, decisions=decisions).series("prices", ["A"])["A"]


def test_a_set_price_keeps_the_day_s_volume_and_names_its_decision():
    data = market(prices=PRICES, decisions=[decision("set-price", "2024-03-05", id="A", value=11, number=7)])
    found = data.series("prices", ["A"])["A"]
    assert (found.values["close"].tolist(), found.values["volume"].tolist()) == ([10, 11], [500, 600])
    assert data.origin(found.deliveries[1]) == "decision 7 by operator (set-price: test)"
    assert data.store.series("prices", ["A"])["A"].values["close"].tolist() == [10, 1100]


def test_the_later_of_two_decisions_holds_and_a_missing_close_can_be_set():
    set_prices = [decision("set-price", "2024-03-06", id="A", value=value) for value in (12, 13)]
    assert closes(*set_prices).values["close"].tolist() == [10, 1100, 13]


@pytest.mark.parametrize(("product", "close"), [("P", 11), (None, 11), ("OTHER", 1100)])
def test_a_decision_is_for_its_product_or_for_all(product, close):
    assert closes(decision("set-price", "2024-03-05", id="A", value=11, product=product)).values["close"][1] == close


def test_a_disregarded_close_is_missing_until_another_is_delivered():
    disregard = decision("disregard", "2024-03-05", id="A", data="prices", known=1)
    assert closes(disregard).values["close"].tolist() == [10]
    assert closes(disregard, later=[("prices", "date,id,close\n2024-03-05,A,11")]).values["close"].tolist() == [10, 11]


@pytest.mark.parametrize(
    ("ruling", "percent"),
    [
        (decision("set-rate", "2024-03-01", id="OLD", value=3, until="2024-03-04"), [3, 3, 3]),
        (decision("disregard", "2024-03-04", id="OLD", data="rates"), [1, 1, 1]),
        (decision("successor-rate", "2024-03-05", id="OLD", other_id="NEW", spread="8.5bp"), [1, 2, 5.085]),
        (decision("successor-rate", "2024-03-04", id="OLD", other_id="NEW"), [1, 4, 5]),
    ],
    ids=["set", "disregarded", "successor", "successor with no rate on its first day"],
)
def test_decisions_on_a_rate(ruling, percent):
    assert (100 * interest_rate(market(rates=RATES, decisions=[ruling]), "OLD", DAYS).values).tolist() == pytest.approx(
        percent
    )


@pytest.mark.parametrize(
    ("ruling", "types"),
    [
        (decision("disregard", "2024-03-05", id="A", data="actions", type="split"), ["dividend"]),
        (decision("disregard", "2024-03-05", id="A", data="actions"), []),
        (decision("remove", "2024-03-06", id="A"), ["dividend", "split", "delisting"]),
    ],
)
def test_decisions_on_actions(ruling, types):
    assert [action.type for action in market(actions=ACTIONS, decisions=[ruling]).actions.of(["A"])] == types


def test_a_removal_s_price_needs_no_actions_file():
    [removal] = market(decisions=[decision("remove", "2024-03-06", id="A", value=0)]).actions.of(["A"])
    assert (removal.type, removal.price) == ("delisting", 0)


@pytest.mark.parametrize(
    ("ruling", "dates"),
    [
        (decision("confirm-event", "2024-03-05", id="A"), ["2024-03-05", "2024-03-05"]),
        (decision("dismiss-event", "2024-03-05", id="A", type="suspension"), ["2024-03-05"]),
        (
            decision("date-event", "2024-03-05", id="A", type="fund_merger", to="2024-03-08"),
            ["2024-03-05", "2024-03-08"],
        ),
    ],
)
def test_decisions_on_events(ruling, dates):
    assert texts(market(events=EVENTS, decisions=[ruling]).records("events").frame["date"].dt.date) == dates


def test_a_disregarded_attribute_keeps_its_earlier_value():
    ruling = decision("disregard", "2024-03-05", id="A", data="reference", type="shares")
    data = market(reference="id,date,shares\nA,2024-03-01,10\nA,2024-03-05,9999", decisions=[ruling])
    assert data.reference.numbers("shares", ["A"], DAYS[2]).tolist() == [10]


def test_work_is_not_shared_between_products_whose_decisions_differ():
    store = market(prices=PRICES, decisions=[decision("set-price", "2024-03-05", id="A", value=11)]).store

    def last_close(product):
        data = MarketData.of(store, product)
        return data.shared(["prices"], "last", lambda: data.series("prices", ["A"])["A"].values["close"][-1])

    assert (last_close("OTHER"), last_close("P")) == (1100, 11)
