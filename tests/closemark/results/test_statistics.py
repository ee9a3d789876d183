from statistics import correlation, stdev

import numpy as np
import pytest
from pytest import approx

from closemark import ClosemarkError
from closemark.base.arrays import month_ends
from closemark.results.statistics import statistics

MONTHS = month_ends(np.datetime64("2022-12-31"), np.datetime64("2024-12-31"))
RETURNS = [0.1, -0.2, -0.05, 0.25, *[0.01] * 20]
LEVELS = np.cumprod([100, *np.add(RETURNS, 1)])


def figures(*arguments):
    return {name: (float(value or "nan"), *span) for name, value, *span in statistics(*arguments).rows(unrounded=True)}


def test_a_monthly_series():
    found = figures(MONTHS, LEVELS)
    assert found["return, 3 months"] == (approx(1.01**3 - 1), "2024-09-30", "2024-12-31")
    assert found["return, year to date"][0] == approx(1.01**12 - 1)
    assert "return, 3 years" not in found
    assert found["annualised return"][0] == approx((LEVELS[-1] / 100) ** 0.5 - 1)
    assert found["annualised volatility"][0] == approx(stdev(RETURNS) * 12**0.5)
    assert found["largest drawdown"] == (approx(0.8 * 0.95 - 1), "2023-01-31", "2023-03-31")
    assert found["best month"] == (approx(0.25), "2023-03-31", "2023-04-30")
    assert found["worst month"][0] == approx(-0.2)


def test_a_month_after_february_starts_at_the_end_of_january():
    assert figures(MONTHS[:3], LEVELS[:3])["return, 1 month"] == (approx(-0.2), "2023-01-31", "2023-02-28")


def test_a_daily_series_leaves_out_its_unfinished_month():
    days = np.array(["2024-01-30", "2024-01-31", "2024-02-15", "2024-02-29", "2024-03-05"], "datetime64[D]")
    found = figures(days, np.array([90, 100, 120, 110, 55]))
    assert found["best month"] == found["worst month"] == (approx(0.1), "2024-01-31", "2024-02-29")
    assert found["annualised volatility"][0] == approx(stdev([1 / 9, 0.2, -1 / 12, -0.5]) * (4 * 365.25 / 35) ** 0.5)
    assert np.isnan(found["annualised return"][0])


def test_correlation_takes_the_months_that_both_series_have():
    other = MONTHS[[0, 1, 2, 3, 5, 6]] - 1, np.array([100, 102, 96.9, 96.9, 50, 55])
    expected = correlation([0.1, -0.2, -0.05, 0.01], [0.02, -0.05, 0, 0.1])
    assert figures(MONTHS, LEVELS, {"X": other})["correlation with X"] == (approx(expected), "2022-12-31", "2023-06-30")


@pytest.mark.parametrize("other", [(MONTHS, np.ones(25)), (MONTHS[:3], LEVELS[:3]), (MONTHS - 4000, LEVELS)])
def test_a_flat_short_or_distant_series_has_no_correlation(other):
    assert statistics(MONTHS, LEVELS, {"X": other}).rows()[-1][:2] == ("correlation with X", "")


def test_one_level_is_enough():
    assert figures(MONTHS[:1], LEVELS[:1])["return, since the start"][0] == 0


@pytest.mark.parametrize(
    ("levels", "message"), [([np.nan, np.nan], "no levels"), ([1, 0], "stands at 0 on 2023-01-31")]
)
def test_levels_that_give_no_return_are_refused(levels, message):
    with pytest.raises(ClosemarkError, match=message):
        statistics(MONTHS[:2], np.array(levels))
