import pytest

from closemark import CalculationError, ClosemarkError, calculate, parse_definition
from tests.closemark.inputs import basket, decision, market, texts

PRICES = "date,A\n2024-03-04,30\n2024-03-05,31\n2024-03-06,32\n2024-03-07,33\n2024-03-08,34"


def run(through=None, more="", decisions=()):
    return calculate(parse_definition(basket("P", "A", more=more)), market(prices=PRICES, decisions=decisions), through)


@pytest.mark.parametrize(
    ("options", "last"),
    [
        ({}, "2024-03-08"),
        ({"through": "2024-03-06"}, "2024-03-06"),
        ({"through": "2024-03-10"}, "2024-03-08"),
        ({"through": "2024-03-20", "more": "end_date = 2024-03-07"}, "2024-03-07"),
        ({"through": "2024-03-20", "decisions": [decision("terminate", "2024-03-05")]}, "2024-03-05"),
        ({"decisions": [decision("terminate", "2024-03-05", product="OTHER")]}, "2024-03-08"),
    ],
)
def test_it_ends_where_the_data_the_request_or_the_product_does(options, last):
    result = run(**options)
    assert (str(result.days[-1]), result.shortfall) == (last, None)


def test_a_day_whose_data_has_not_come_is_a_finding_and_no_level():
    result = run("2024-03-12")
    assert str(result.days[-1]) == "2024-03-08"
    assert (result.shortfall.kind, str(result.shortfall.date)) == ("no_data", "2024-03-11")


def test_accepting_that_day_carries_the_last_closes_for_it_alone():
    result = run("2024-03-12", decisions=[decision("accept", "2024-03-11", finding="no_data")])
    assert result.levels["level"].tolist()[-2:] == pytest.approx([100 * 34 / 30] * 2)
    assert [(found.kind, str(found.date)) for found in result.findings] == [("no_data", "2024-03-12")]


def test_a_skipped_day_has_no_level_and_is_not_waited_for():
    result = run("2024-03-11", decisions=[decision("skip-day", day) for day in ("2024-03-06", "2024-03-11")])
    assert texts(result.days) == ["2024-03-04", "2024-03-05", "2024-03-07", "2024-03-08"]
    assert result.shortfall is None


def test_a_day_on_which_the_exchange_was_closed_by_an_event_warns_and_uses_the_last_closes():
    events = "date,id,type\n2024-03-11,XNYS,exchange_closed"
    data = market(prices=PRICES, reference="id,exchange\nA,XNYS", events=events)
    result = calculate(parse_definition(basket("P", "A")), data, "2024-03-11")
    assert [(found.kind, found.outcome) for found in result.findings] == [("market_event", "warn")]


@pytest.mark.parametrize("through", ["06/03/2024", "2024-02-30", "", "today", "2024-04", "NaT"])
def test_a_last_day_that_is_no_date_is_refused(through):
    with pytest.raises(ClosemarkError, match="is no date"):
        run(through)


def test_a_last_day_before_the_first_is_refused():
    with pytest.raises(CalculationError, match="starts on 2024-03-04"):
        run("2024-03-01")


def test_missing_data_names_the_ids():
    with pytest.raises(CalculationError, match="P has no data for B"):
        calculate(parse_definition(basket("P", "B")), market(prices=PRICES))


def built_on(member, prices=PRICES, through=None):
    top = parse_definition(basket("P", member, "B")).with_parts({"SUB": parse_definition(basket("SUB", "A"))})
    flat = "date,B\n" + "\n".join(f"2024-03-0{day},10" for day in range(4, 9))
    return calculate(top, market(("prices", flat), prices=prices), through)


@pytest.mark.parametrize("member", ["SUB", "SUB:level"])
def test_another_product_s_unrounded_level_is_a_price(member):
    assert built_on(member).levels["level"].iloc[1] == pytest.approx(50 * 31 / 30 + 50, rel=1e-14)


def test_an_unknown_variant_is_refused():
    with pytest.raises(CalculationError, match=r'SUB has no variant "levle"\. Did you mean "level"'):
        built_on("SUB:levle")


def test_a_product_waits_for_the_one_it_is_built_on():
    result = built_on("SUB", PRICES.rsplit("\n", 1)[0], "2024-03-08")
    assert (str(result.days[-1]), result.shortfall.id) == ("2024-03-07", "SUB")
