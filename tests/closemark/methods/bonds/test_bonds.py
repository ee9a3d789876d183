import numpy as np
import pandas as pd
import pytest

import closemark

DEFINITION = 'id = "BONDS"\nmethod = "bonds"\ncurrency = "USD"\nbase_date = 2021-06-30\nbase_level = 100\n'
NOTE = {"amount_outstanding": 1000, "coupon": 4, "frequency": 2, "issue_date": "2020-01-15", "maturity": "2030-01-15"}
BILL = {"amount_outstanding": 1000, "issue_date": "2021-04-20", "maturity": "2021-12-30"}
EARLIER = '[rebalance]\nreference = "1 trading day before"\n'
BOUGHT = 100 + 2 * 166 / 181  # NOTE on the base date, 166 days into the 181 from 15 January to 15 July


def prices(*ids, last="2021-08-31", **columns):
    days = pd.bdate_range("2021-06-21", last)
    return pd.concat([pd.DataFrame({"date": days, "id": name, "close": 100.0, **columns}) for name in ids])


def calculate(keys="", closes=None, later=(), decisions=(), actions=None, **bonds):
    reference = pd.DataFrame([*({"id": name, **terms} for name, terms in bonds.items()), *later])
    closes = prices(*bonds) if closes is None else closes
    data = closemark.MarketData(closes, actions, reference, decisions=decisions)
    return closemark.calculate(closemark.parse_definition(DEFINITION + keys), data)


def level(result, day):
    return pytest.approx(result.levels["level"][day], rel=1e-13)


def members(result, day):
    return result.weights[result.weights["date"] == day].set_index("id")["weight"].to_dict()


def screen(field, bounds):
    return f'[[selection.screen]]\nfield = "{field}"\n{bounds}\n'


def test_a_coupon_is_cash_until_the_month_ends_and_is_then_reinvested():
    result = calculate(A=NOTE)
    july = 100 * (100 + 2 * 15 / 184 + 2) / BOUGHT
    assert level(result, "2021-07-15") == 100 * 102 / BOUGHT
    assert level(result, "2021-07-30") == july
    assert level(result, "2021-08-31") == july * (100 + 2 * 47 / 184) / (100 + 2 * 15 / 184)


def test_a_settlement_lag_moves_the_accrual_and_the_coupon_together():
    assert level(calculate("settlement_lag = 1", A=NOTE), "2021-07-14") == 100 * 102 / (100 + 2 * 167 / 181)


def test_a_linkers_price_accrual_and_coupon_grow_with_its_ratio():
    closes = prices("A", index_ratio=1.20)
    closes.loc[closes["date"] >= "2021-07-15", "index_ratio"] = 1.21
    closes.loc[closes["date"] >= "2021-07-20", "index_ratio"] = 1.22
    expected = 100 * ((100 + 2 * 5 / 184) * 1.22 + 2 * 1.21) / (BOUGHT * 1.20)
    assert level(calculate(closes=closes, A=NOTE), "2021-07-20") == expected


@pytest.mark.parametrize(("floor", "repaid"), [("false", 98), ("true", 100)])
def test_a_linker_is_redeemed_at_its_ratio_or_its_floor(floor, repaid):
    closes = pd.concat([prices("A", last="2021-07-14", index_ratio=0.98), prices("B")])
    result = calculate(f"deflation_floor = {floor}", closes, A=NOTE | {"maturity": "2021-07-15"}, B=BILL)
    assert level(result, "2021-07-20") == 100 * (repaid + 2 * 0.98 + 100) / (BOUGHT * 0.98 + 100)
    assert members(result, "2021-07-30") == {"B": 1}
    assert len(result.table("fallbacks")) == 0


def test_a_bill_that_matures_on_a_weekend_is_cash_from_monday():
    closes = pd.concat([prices("A", last="2021-07-16", close=99.0), prices("B")])
    result = calculate(closes=closes, A=BILL | {"maturity": "2021-07-17"}, B=BILL)
    assert level(result, "2021-07-16") == 100
    assert level(result, "2021-07-19") == 100 * 200 / 199


def test_amounts_are_those_of_the_reference_day():
    taps = [{"id": "A", "date": "2021-07-27", "amount_outstanding": 3000}]
    taps += [{"id": "B", "date": "2021-07-28", "amount_outstanding": 9000}]
    result = calculate('[rebalance]\nreference = "3 trading days before"', later=taps, A=BILL, B=BILL)
    assert [members(result, day)["A"] for day in ("2021-06-30", "2021-07-30", "2021-08-31")] == [0.5, 0.75, 0.25]
    assert result.day_tables(result.row_of("2021-07-27"))["pro_forma"].columns["weight"].tolist() == [0.75, 0.25]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (screen("months_to_maturity", "min = 1\nbelow = 3"), "BC"),
        (screen("years_to_maturity", "min = 0.25"), "D"),
        (screen("years_at_issue", "min = 0.5"), "CD"),
        (EARLIER + screen("months_to_maturity", "min = 1"), "ABCD"),
        ('maturity_from = "rebalance"\n' + EARLIER + screen("months_to_maturity", "min = 1"), "BCD"),
        (screen("years_at_issue", "in = [0.5]"), "C"),
        ("[selection]\ntop = 2", "AB"),
    ],
)
def test_screens_count_calendar_months(keys, expected):
    maturities = {"A": "2021-07-29", "B": "2021-07-30", "C": "2021-09-29", "D": "2021-09-30"}
    bonds = {name: BILL | {"issue_date": "2021-03-29", "maturity": day} for name, day in maturities.items()}
    unissued = BILL | {"issue_date": "2021-07-01"}
    result = calculate(keys, prices(*"ABCDE", last="2021-07-02"), **bonds, E=unissued)
    assert "".join(members(result, "2021-06-30")) == expected


def test_a_missing_close_keeps_the_clean_price_while_interest_runs_on():
    closes = prices("A", "B", accrued=1.8)
    result = calculate(closes=closes[closes["date"] != "2021-07-14"], A=NOTE, B=NOTE)
    assert level(result, "2021-07-13") == 100
    assert level(result, "2021-07-14") == 100 * (100 + 2 * 180 / 181) / 101.8


@pytest.mark.parametrize(("kind", "proceeds"), [("delisting", 40 + 2 * 174 / 181), ("insolvency", 40)])
def test_a_removed_bond_becomes_cash_and_pays_no_more_coupons(kind, proceeds):
    actions = pd.DataFrame({"date": ["2021-07-08"], "id": "A", "type": kind, "price": 40})
    result = calculate(actions=actions, A=NOTE, B=BILL)
    assert level(result, "2021-07-20") == 100 * (proceeds + 100) / (BOUGHT + 100)
    assert members(result, "2021-07-30") == {"B": 1}


def test_an_amended_screen_rebalances_at_the_close_before_it():
    keys = '[[amendment]]\nfrom = 2021-07-12\nselection.screen = [{ field = "years_to_maturity", min = 1 }]'
    assert members(calculate(keys, A=NOTE, B=BILL), "2021-07-09") == {"A": 1}


def test_the_explanation_and_the_constituents_add_up_to_the_level():
    result = calculate(A=NOTE, B=BILL | {"maturity": "2021-07-20"}, C=BILL)
    bonds, cash, _, rebalance = result.explain("2021-07-30").steps
    total = sum(float(row[6]) for row in bonds.rows) + sum(float(row[5]) for row in cash.rows)
    bought = sum(float(row[6]) for row in result.explain("2021-06-30").steps[-1].rows)
    assert 100 * total / bought == pytest.approx(result.levels["level"]["2021-07-30"])
    assert "Deletions: B." in rebalance.lines
    constituents = result.day_tables(result.row_of("2021-07-30"))["constituents"]
    assert constituents.columns["market_value"].sum() == pytest.approx(total)


@pytest.mark.parametrize(
    ("column", "usual", "odd", "kinds"),
    [
        ("index_ratio", 1.2, np.nan, ["missing_index_ratio"]),
        ("index_ratio", 1.2, 0, ["missing_index_ratio"]),
        ("index_ratio", 1.2, 120, ["index_ratio_move"]),
        ("index_ratio", np.nan, 1.2, ["index_ratio_move"]),
        ("accrued", np.nan, 0, ["accrued_mismatch"]),  # a source that settles a day later
        ("accrued", np.nan, 1.99, []),
    ],
)
def test_a_doubtful_ratio_or_accrual_is_a_finding(column, usual, odd, kinds):
    closes = prices("A", last="2021-07-14", **{column: usual})
    closes.loc[closes["date"] == "2021-07-14", column] = odd
    assert [finding.kind for finding in calculate(closes=closes, A=NOTE).own_findings] == kinds


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"maturity": None}, "A is selected on 2021-06-30, but has no maturity"),
        ({"maturity": "perpetual"}, 'maturity of A is "perpetual", which is no date'),
        ({"maturity": "2021-01-15"}, "no bond is outstanding"),
        ({"coupon": None, "frequency": None}, "needs a coupon"),
        ({"frequency": 5}, "needs a frequency"),
        ({"first_coupon": "2020-08-01"}, "no whole number of periods"),
        ({"amount_outstanding": -5}, "needs an amount_outstanding above zero"),
        ({"currency": "EUR"}, "no FX rate EUR/USD"),
    ],
)
def test_faulty_terms_are_refused_with_their_cause(terms, message):
    with pytest.raises(closemark.CalculationError, match=message):
        calculate(A=NOTE | terms)


def test_a_basket_on_nyse_days_holds_it_over_bond_holidays_without_findings():
    holidays = pd.to_datetime(["2021-07-05", "2021-09-06", "2021-10-11", "2021-11-11"])
    closes = prices("A", last="2021-11-11")
    closes = closes.assign(close=100 + np.arange(len(closes)) / 100)[~closes["date"].isin(holidays)]
    basket = DEFINITION.replace("BONDS", "BASKET").replace("bonds", "shares")
    basket += 'calendar = "XNYS"\ncomponent = [{ id = "BONDS", weight = 1 }]'
    definition = closemark.parse_definition(basket).with_parts({"BONDS": closemark.parse_definition(DEFINITION)})
    data = closemark.MarketData(closes, reference=pd.DataFrame([{"id": "A", **NOTE}]))
    result = closemark.calculate(definition, data, "2021-11-11")
    assert level(result, "2021-10-11") == result.levels["level"]["2021-10-08"]
    assert level(result, "2021-11-11") == result.levels["level"]["2021-11-10"]
    assert result.findings == []


def test_a_default_without_a_price_is_held():
    actions = pd.DataFrame({"date": ["2021-07-08"], "id": "A", "type": "insolvency"})
    closes = pd.concat([prices("A", last="2021-07-07"), prices("B")])
    found = calculate(closes=closes, actions=actions, A=NOTE, B=BILL).own_findings
    assert [(finding.kind, finding.outcome) for finding in found] == [("insolvency_without_price", "hold")]


def test_a_rebalance_is_announced_from_its_reference_day_or_reported_if_it_cannot_be_made():
    keys, closes = '[rebalance]\nreference = "3 trading days before"', prices("A", "B", last="2021-07-27")
    sound = calculate(keys, closes, [{"id": "B", "date": "2021-07-01", **NOTE}], A=BILL)
    assert "Additions: B." in sound.announcements()[0].text
    faulty = calculate(keys, closes, [{"id": "B", "date": "2021-07-01", **NOTE, "frequency": 5}], A=BILL)
    assert [finding.kind for finding in faulty.own_findings] == ["rebalance_at_risk"]
    assert not faulty.announcements()
    assert list(faulty.day_tables(len(faulty.days) - 1)) == ["constituents"]


def test_a_long_first_coupon_and_an_earlier_accrual_start_come_from_the_reference_data():
    dates = {"issue_date": "2021-05-28", "accrual_start": "2021-05-15", "first_coupon": "2022-01-15"}
    expected = 100 * (100 + 2 * (61 / 181 + 5 / 184)) / (100 + 2 * 46 / 181)
    assert level(calculate(A=NOTE | dates), "2021-07-20") == expected


@pytest.mark.parametrize(("day", "close"), [("2021-07-30", 0), ("2021-07-08", np.inf)])
def test_a_close_that_no_level_can_follow_from_is_refused(day, close):
    closes = prices("A")
    closes.loc[closes["date"] == day, "close"] = close
    with pytest.raises(closemark.CalculationError, match=f"cannot be valued on {day}: A is worth"):
        calculate(closes=closes, A=BILL)
