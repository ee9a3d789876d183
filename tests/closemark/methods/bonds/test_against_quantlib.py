from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from closemark.calendars.sessions import US_BONDS, Calendar
from closemark.methods.bonds.coupons import BondTerms
from tests.contract.samples.bonds import sample


def on(day):
    return ql.Date(day.day, day.month, day.year)


def quantlib_bond(coupon, frequency, issue, maturity, first=None):
    dates = on(issue), on(maturity), ql.Period(12 // frequency, ql.Months), ql.NullCalendar()
    rules = ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, ql.Date.isEndOfMonth(on(maturity))
    schedule = ql.Schedule(*dates, *rules, on(first) if first else ql.Date())
    # The day count gets regular periods from long before the issue: left to itself, it steps back from the first
    # coupon, and so loses a 29th, 30th or 31st in a shorter month.
    regular = ql.Schedule(on(maturity) - ql.Period(40, ql.Years), *dates[1:], *rules)
    day_count = ql.ActualActual(ql.ActualActual.ISMA, regular)
    return ql.FixedRateBond(0, 100, schedule, [coupon / 100], day_count, ql.Unadjusted)


def paid(bond, after, through):
    return sum(flow.amount() for flow in bond.cashflows() if on(after) < flow.date() <= on(through))


@pytest.mark.parametrize("first_period", ["short", "long"])
@pytest.mark.parametrize("month_end", [False, True])
def test_accrued_interest_and_coupons_agree_with_quantlib(first_period, month_end):
    rng = np.random.default_rng(4)
    for _ in range(20):
        coupon, frequency = float(rng.integers(1, 64) / 8), int(rng.choice([1, 2, 4, 12]))
        issue = date(2018, 1, 1) + timedelta(int(rng.integers(1500)))
        maturity = issue + timedelta(int(rng.integers(800, 1500)))
        maturity = ql.Date.endOfMonth(on(maturity)).to_date() if month_end else maturity
        second = quantlib_bond(coupon, frequency, issue, maturity).cashflows()[1].date().to_date()
        first = second if first_period == "long" else None
        bond = quantlib_bond(coupon, frequency, issue, maturity, first)
        coupon_days = {flow.date().to_date() for flow in bond.cashflows()}
        days = sorted({issue, *coupon_days, *(issue + timedelta(int(n)) for n in rng.integers(800, size=20))})
        dates = np.array([[issue], [first], [maturity]], "datetime64[D]")
        accrued, coupons = BondTerms(np.array([coupon]), np.array([frequency]), *dates).interest(
            np.array(days, "M8[D]")
        )
        np.testing.assert_allclose(accrued[:, 0], [bond.accruedAmount(on(day)) for day in days], atol=1e-11)
        expected = [paid(bond, issue, day) - 100 * (day == maturity) for day in days]
        np.testing.assert_allclose(coupons.cumsum(), expected, atol=1e-11)


def test_the_calendar_differs_from_quantlibs_only_on_six_good_fridays():
    first, last = date(1996, 1, 1), date(2026, 12, 31)
    ours = set(Calendar.named(US_BONDS).days(np.datetime64(first), np.datetime64(last)).tolist())
    market = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
    theirs = {day.to_date() for day in market.businessDayList(on(first), on(last))}
    assert ours <= theirs
    good_fridays = ["1996-04-05", "1999-04-02", "2007-04-06", "2010-04-02", "2012-04-06", "2015-04-03"]
    assert sorted(map(str, theirs - ours)) == good_fridays


@pytest.mark.parametrize("seed", [1, 2])
def test_the_level_agrees_with_a_plain_day_by_day_calculation(seed):
    frames = sample(seed).frames
    days, reference = list(frames["fx"]["date"]), frames["reference"].sort_values("date")
    wide = frames["prices"].pivot(index="date", columns="id").reindex(days).ffill()
    close, ratio = wide["close"].to_dict(), wide["index_ratio"].fillna(1).to_dict()
    euro = dict(zip(days, frames["fx"]["rate"], strict=True))
    terms = {row.id: row for row in reference.dropna(subset="maturity").itertuples()}
    lives = {name: (pd.Timestamp(row.issue_date), pd.Timestamp(row.maturity)) for name, row in terms.items()}
    bonds = {name: quantlib_bond(row.coupon, int(row.frequency), *lives[name]) for name, row in terms.items()}

    def money(name, day, per_hundred):
        return held[name] * per_hundred / 100 * ratio[name][day] * (euro[day] if terms[name].currency == "EUR" else 1)

    def value(day):
        alive = [name for name in held if lives[name][1] > day]
        return sum(money(name, day, close[name][day] + bonds[name].accruedAmount(on(day))) for name in alive)

    levels, held, cash, scale = [], {}, 0, None
    for row in range(days.index(pd.Timestamp("2021-01-29")), len(days)):
        day = days[row]
        cash += sum(money(name, day, paid(bonds[name], days[row - 1], day)) for name in held)
        levels.append(scale * (value(day) + cash) if scale else 100)
        if (day + pd.offsets.BDay()).month != day.month:
            seen = days[row - 3]
            amounts = reference[reference["date"] <= seen].groupby("id")["amount_outstanding"].last()
            held = {n: a for n, a in amounts.items() if a >= 2e9 and lives[n][1] > day and close[n][seen] > 0}
            cash, scale = 0, levels[-1] / value(day)
    np.testing.assert_allclose(sample(seed).calculate().levels["level"], levels, rtol=1e-12)
