"""A gap in all of a product's data ends its first back-fill, and holds a later run."""

import numpy as np
import pandas as pd
import pytest

from tests.contract.cases import sample_of
from tests.harness.baskets import SCHEDULE, basket, prices
from tests.harness.samples import load_with_stray_date

WEEKDAYS = [str(day) for day in np.busday_offset("2024-03-04", np.arange(40))]
BEFORE, GAP, AFTER = WEEKDAYS[:5], WEEKDAYS[5:20], WEEKDAYS[20:23]
SAID = f"a gap in all of the data, of 15 days from {GAP[0]} to {GAP[-1]}"
MONTH_ENDS = [str(day.date()) for day in pd.date_range("2023-01-31", "2024-02-29", freq="BME")]


def closes_on(days):
    return prices("P", 100 + np.arange(len(days)) / 10, 100 - np.arange(len(days)) / 10, days)


@pytest.mark.parametrize("keys", ["", 'checks.no_data.at_cutoff = "warn"'])
@pytest.mark.parametrize(("remedy", "across"), [(0, []), (1, GAP)], ids=["skipped", "accepted"])
def test_a_first_back_fill_ends_before_a_gap_and_only_a_decision_crosses_it(inline, keys, remedy, across):
    inline.apply(basket("P", keys))
    inline.load(prices=closes_on(BEFORE + AFTER))
    assert SAID in inline("run", "P", "--dry-run").out

    assert SAID in inline("run", "P", "--wait").out

    assert list(inline.levels("P")) == BEFORE
    assert SAID in inline("run", "P", "--wait", status=3).out
    assert list(inline.levels("P")) == BEFORE
    (finding,) = inline.status("P")["findings"]
    inline(*finding["commands"][remedy].replace("WHY", "Shut").split()[1:])
    assert list(inline.levels("P")) == BEFORE + across + AFTER
    inline("verify")


def test_a_scheduled_product_is_held_at_the_gap_until_its_data_comes(inline):
    inline.load(prices=closes_on(BEFORE + AFTER))
    inline.apply(basket("P", f"end_date = {AFTER[-1]}", SCHEDULE))
    assert SAID in inline.until("P", state="held", last_day=BEFORE[-1])["summary"]
    inline.load(prices=closes_on(GAP))
    inline.until("P", state="published", last_day=AFTER[-1])


@pytest.mark.parametrize("method", ["divisor", "shares", "futures", "bonds", "hedge-fund", "composite"])
def test_no_method_carries_its_figures_towards_a_stray_date(inline, method):
    sample = sample_of(method)
    load_with_stray_date(inline, sample, "2025-06-30")
    name, last = sample.read().id, str(sample.calculate().days[-1])

    assert "a gap in all of the data" in inline("run", name, "--wait").out

    inline.until(name, state="published", last_day=last)
    assert "a gap in all of the data" in inline("run", name, "--wait", status=3).out
    inline("verify")


def test_a_members_holiday_does_not_split_a_gap(inline):
    inline.apply(basket("P"))
    days = WEEKDAYS[:12] + WEEKDAYS[26:28]  # Good Friday is in the middle of those that lack
    inline.load(prices=closes_on(days), reference="id,exchange\nP_A,XNYS\nP_B,XNYS\n")
    inline("run", "P")
    assert list(inline.levels("P")) == WEEKDAYS[:12]


def test_a_cash_index_ends_before_a_gap_in_its_rate(inline):
    inline.apply(
        'id = "C"\nmethod = "cash"\ncurrency = "USD"\nbase_date = 2024-03-04\nbase_level = 1\ncash.rate = "ON"'
    )
    inline.load(rates="date,id,rate\n" + "".join(f"{day},ON,4\n" for day in BEFORE + AFTER))
    assert "a gap in all of the data" in inline("run", "C", "--wait").out
    assert list(inline.levels("C")) == WEEKDAYS[:6]  # a day accrues the rate of the day before
    inline("run", "C", "--wait", status=3)


@pytest.mark.parametrize(
    ("days", "more"),
    [
        (WEEKDAYS[:5] + WEEKDAYS[14:16], {}),
        (BEFORE + AFTER, {"closures": "date,calendar,status\n" + "".join(f"{day},weekdays,closed\n" for day in GAP)}),
        (
            BEFORE + AFTER,
            {"events": "date,id,type,until\n" + "".join(f"{GAP[0]},P_{one},suspension,{GAP[-1]}\n" for one in "AB")},
        ),
        (MONTH_ENDS, {}),
        (MONTH_ENDS[:3], {}),
        (MONTH_ENDS + BEFORE, {}),
    ],
    ids=["nine days", "closures", "suspension", "monthly", "three months", "monthly, then daily"],
)
def test_what_is_no_gap(inline, days, more):
    inline.apply(basket("P", base_date=days[0]))
    inline.load(prices=closes_on(days), **more)
    assert "gap" not in inline("run", "P", "--wait").out
    inline.until("P", last_day=days[-1])


def test_monthly_data_can_have_a_gap_too(inline):
    inline.apply(basket("P", base_date=MONTH_ENDS[0]))
    inline.load(prices=closes_on(MONTH_ENDS[:6] + MONTH_ENDS[11:]))
    inline("run", "P")
    inline.until("P", last_day=MONTH_ENDS[5])
