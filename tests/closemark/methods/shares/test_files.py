import numpy as np
import pytest
from pytest import approx

from closemark import ClosemarkError
from tests.closemark.methods.shares.baskets import (
    DAYS,
    HALVES,
    ON_THURSDAYS,
    action,
    closes,
    column,
    define,
    found,
    frame,
    levels,
    run,
)
from tests.contract.samples.shares import sample

TOP_TWO = 'selection = { top = 2 }\nrebalance = { day = "thursday", reference = "2 trading days before" }\n'
SHARES = frame("id,shares\nA,1\nB,1\nC,1")


def test_the_opening_file_has_the_nights_actions_in_it():
    actions = action(2, "A", "split", ratio=2), action(2, "B", "spin_off", ratio=0.5, other_id="S", price=4)
    tables = run(HALVES, closes(A=[100, 110], B=[10, 10]), *actions).day_tables(1)
    assert column(tables["opening"], "shares") == {"A": 1, "B": 5, "S": 2.5}
    assert column(tables["opening"], "price") == {"A": 55, "B": 8, "S": 4}
    assert column(tables["constituents"], "weight") == approx({"A": 55 / 105, "B": 50 / 105})
    assert column(tables["actions"], "type") == {"A": "split", "B": "spin_off"}


def test_the_pro_forma_file_runs_from_the_selection_day_to_the_rebalance():
    prices = closes(A=[30] * 5, B=[20, 5, 5, 5, 5], C=[10] * 5)
    whole, early = (run(TOP_TWO, prices, reference=SHARES, through=day) for day in (4, 1))
    assert ["pro_forma" in whole.day_tables(row) for row in range(5)] == [False, True, True, True, False]
    table = early.day_tables(1)["pro_forma"]
    assert column(table, "change") == {"A": "stays", "B": "deletion", "C": "addition"}
    assert column(table, "shares") == approx({"A": 0.75 * 70 / 30, "B": 0, "C": 0.25 * 70 / 10})
    assert "Additions: C." in early.announcements()[0].text
    assert column(whole.day_tables(3)["review"], "selected") == {"A": True, "B": False, "C": True}


def test_a_coming_rebalance_that_cannot_be_made_is_a_warning_and_no_failure():
    keys = TOP_TWO.replace("top = 2", 'screen = [{ field = "price", min = 5 }]')
    result = run(keys, closes(A=[9, 1], B=[9, 1], C=[9, 1]), reference=SHARES)
    assert found(result) == [("rebalance_at_risk", "warn", 1, None)]
    assert "pro_forma" not in result.day_tables(1)


def test_the_review_of_components_says_who_has_left():
    result = run(HALVES + ON_THURSDAYS, closes(A=[1] * 4, B=[1] * 2), action(1, "B", "delisting"))
    review = result.day_tables(3)["review"]
    assert column(review, "rule")["B"] == f"has left by the delisting of B on {DAYS[1]}"
    assert (column(review, "raw_weight")["A"], column(review, "target_weight")["A"]) == (0.5, 1)
    assert len(result.table("review")) == 4


@pytest.mark.parametrize(
    ("quotes", "level"),
    [
        ({}, 105),
        ({"A": 66}, 120 + 5),  # after the night's split
        ({"USD/EUR": 0.5}, 100 + 0.5 * 10 * 2),
        ({"F": 120, "EUR/USD": 1.5, "OTHER": 1}, 100 + 0.5 * 20 * 1.5),
    ],
)
def test_an_indicative_level_values_the_opening_shares_at_the_quotes(quotes, level):
    part = define('component = [{ id = "P", weight = 1 }]', name="F").model_copy(update={"currency": "EUR"})
    keys = 'component = [{ id = "A", weight = 1 }, { id = "F", weight = "50%", funded = false }]'
    prices, fx = closes(A=[110, 110], P=[10, 11]), frame(f"date,base,quote,rate\n{DAYS[0]},EUR,USD,1")
    result = run(keys, prices, action(2, "A", "split", ratio=2), fx=fx, parts=[part])
    assert result.indicative(np.datetime64(DAYS[2]), quotes) == {"level": approx(level)}


@pytest.mark.parametrize("price", [4, np.nan])
@pytest.mark.parametrize(("quotes", "level"), [({"S": 6}, 100), ({"S": 6, "B": 8}, 50 + 5 * 8 + 2.5 * 6)])
def test_a_new_company_s_quote_comes_out_of_its_parent_until_that_is_quoted(price, quotes, level):
    spin_off = action(2, "B", "spin_off", ratio=0.5, other_id="S", price=price)
    result = run(HALVES, closes(A=[100, 100], B=[10, 10]), spin_off)
    assert result.indicative(DAYS[2], quotes) == {"level": approx(level)}


def test_a_day_that_has_closed_has_no_indicative_level():
    with pytest.raises(ClosemarkError, match=f"has closed on {DAYS[1]}"):
        run(HALVES, closes(A=[100, 100], B=[10, 10])).indicative(DAYS[1], {"A": 110})


@pytest.fixture(scope="module")
def eventful():
    return sample(1).calculate()


def test_each_opening_is_worth_the_last_close_and_holds_the_next_days_shares(eventful):
    tables = [eventful.day_tables(row) for row in range(len(eventful.days))]
    for level, today, tomorrow in zip(levels(eventful), tables, tables[1:], strict=False):
        cells = today["opening"].columns
        worth = cells["shares"] * (cells["price"] - cells["entry_price"]) * cells["fx"] / cells["divisor"]
        assert worth.sum() == approx(level, rel=1e-5)
        if cells["date"][0] != np.datetime64(eventful.definition.base_date):
            assert column(today["opening"], "shares") == column(tomorrow["constituents"], "shares")


def test_the_figures_of_each_explanation_give_the_level(eventful):
    for row, level in list(enumerate(levels(eventful)))[1:]:
        steps = {step.heading: step for step in eventful.explanation(row).steps}
        members = [[float(cell) for cell in cells[1:]] for cells in steps["Members"].rows]
        points = sum(shares * (close - entry) * fx for shares, close, entry, fx, _ in members)
        assert points == approx(float(steps["Level"].lines[0].split()[-1]), rel=1e-10)
        assert float(steps["Level"].lines[-1].split()[-1]) == approx(level, rel=1e-11)
        for _, *cells in steps["Actions on this ex-date"].rows if "Actions on this ex-date" in steps else ():
            before, close, k, cash, _, after = map(float, cells)
            assert before * k * (close / k) / (close / k - cash) == approx(after, abs=5.1e-7)


def test_an_explanation_names_causes_and_fallbacks():
    keys = HALVES + 'return_type = "net"\nwithholding = { default = "25%" }'
    result = run(
        keys, closes(A=[10, None], B=[10, 10]), action(1, "A", "dividend", amount=2), action(1, "B", "delisting")
    )
    text = str(result.explain(DAYS[1]))
    assert "A: D = 2 less 25% tax." in text
    assert f"A: fallback: the close of {DAYS[0]}, 10, adjusted for the dividend of A on {DAYS[1]} (amount 2)" in text
    assert f"B leaves by the delisting of B on {DAYS[1]}, from the actions frame" in text
    assert "50 points are spread" in text
