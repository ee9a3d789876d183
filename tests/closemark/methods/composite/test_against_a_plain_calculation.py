"""The seeded sample, worked out row by row with no arrays."""

import math
import statistics
from itertools import pairwise

import pandas as pd
import pytest
from pytest import approx

from tests.closemark.methods.composite.support import column
from tests.contract.samples.composite import sample

RESTRICTED_FROM = pd.Timestamp("2020-07-01")


def is_member(events, month):
    member = False
    for event in (event for event in events if event.date.to_period("M") <= month):
        wait = 2 if event.event == "funded" else 1
        member = event.composite == "GROWTH" and month >= event.date.to_period("M") + wait
    return member and events[0].discretionary


def account_month(rows, month):
    """Its opening value, gross and net growth, and closing value."""
    gross = net = 1
    for before, row in pairwise(rows):
        if row.month == month:
            out = row.date >= RESTRICTED_FROM
            start, end = before.value - out * before.restricted_value, row.value - out * row.restricted_value
            gain = end - start - (row.flow - out * row.restricted_flow) + row.custody_fee
            gross, net = gross * (1 + (gain + row.fee) / start), net * (1 + gain / start)
    first, last = ([row for row in rows if row.month == own][-1] for own in (month - 1, month))
    out = month.end_time >= RESTRICTED_FROM
    return first.value - out * first.restricted_value, gross, net, last.value - out * last.restricted_value


@pytest.mark.parametrize("seed", [1, 2])
def test_the_fast_calculation_agrees(seed):
    given = sample(seed)
    valuations = given.frames["valuations"].assign(month=lambda rows: rows["date"].dt.to_period("M"))
    rows = {name: list(own.itertuples()) for name, own in valuations.groupby("account")}
    events = {name: list(own.itertuples()) for name, own in given.frames["accounts"].groupby("account")}
    months = [
        {name: account_month(rows[name], month) for name in rows if is_member(events[name], month)}
        for month in pd.period_range("2019-04", "2022-12", freq="M")
    ]
    result = given.calculate()
    for name, at in (("gross", 1), ("net", 2)):
        means = [sum(a[0] * a[at] for a in month.values()) / sum(a[0] for a in month.values()) - 1 for month in months]
        assert column(result, name) == approx(means, abs=1e-13)
    assert column(result, "portfolios") == [len(month) for month in months]
    assert column(result, "assets") == approx([sum(a[3] for a in month.values()) for month in months], rel=1e-12)
    all_year = [name for name in rows if all(name in month for month in months[-12:])]
    dispersion = statistics.pstdev(math.prod(month[name][1] for month in months[-12:]) for name in all_year)
    assert column(result, "dispersion", "annual")[-1] == approx(dispersion, rel=1e-10)


def test_an_explanation_adds_up_to_the_months_figures():
    result = sample(1).calculate()
    members, periods, *_, benchmark = result.explain("2021-03-31").steps
    figures = result.table("monthly").frame().loc["2021-03-01"]
    growth = dict.fromkeys((row[0] for row in periods.rows), 1)
    for name, _, _, start, flow, fee, custody_fee, end, capital, *_ in periods.rows:
        growth[name] *= 1 + (float(end) - float(start) - float(flow) + float(custody_fee) + float(fee)) / float(capital)
    assert sum(float(row[2]) * (growth[row[0]] - 1) for row in members.rows[:-1]) == approx(figures["gross"], abs=1e-10)
    assert sum(float(row[6]) for row in members.rows[:-1]) == approx(figures["net"], abs=1e-10)
    old_start, old_end, new_start, new_end = (float(row[2]) for row in benchmark.rows)
    assert old_end / old_start * new_end / new_start - 1 == approx(figures["benchmark"], abs=1e-10)
