"""Telling history that was adjusted for a later action from corrected closes."""

import numpy as np
import pytest

from closemark.market.series import Series
from closemark.publishing.adjusted_history import adjustment
from tests.closemark.inputs import market

DAYS = np.busday_offset("2024-01-01", np.arange(120))
CLOSES = (41.7 * np.exp(np.random.default_rng(5).normal(0, 0.015, 120).cumsum())).round(2)


def seen(new, old=CLOSES, actions=""):
    book = market(**({"actions": f"date,id,type,ratio,amount\n{actions}"} if actions else {})).actions
    was, now = (
        Series(DAYS[: len(old)], {"close": np.array(side, float)}, np.ones(len(old), int)) for side in (old, new)
    )
    return adjustment("A", was, now, book, DAYS[0])


def scaled(factor, rows=slice(None), decimals=2, closes=CLOSES):
    new = closes.copy()
    new[rows] = (new[rows] * factor).round(decimals)
    return new


@pytest.mark.parametrize(
    "new",
    [
        scaled(0.1),
        scaled(10),
        scaled(1 / 1.02, decimals=6),
        scaled(1 / 3, decimals=0),
        scaled(0.5, slice(90)),
        scaled(0.997, slice(100, None)),
    ],
)
def test_closes_that_are_scaled_look_adjusted_although_no_action_is_loaded(new):
    assert "no action that fits" in seen(new)


def test_history_that_is_adjusted_for_dividends_names_the_one_after_the_last_step():
    new = CLOSES.copy()
    for row in (40, 100):
        new[:row] *= 1 - 0.3 / CLOSES[row - 1]
    words = seen(new.round(4), actions=f"{DAYS[40]},A,dividend,,0.3\n{DAYS[100]},A,dividend,,0.3")
    assert words.startswith(f"100 closes of A from {DAYS[0]} to {DAYS[99]} were multiplied by factors from 0.98")
    assert words.endswith(f"the dividend of A on {DAYS[100]} (amount 0.3)")


def test_two_closes_are_enough_if_later_splits_explain_them_and_a_dividend_between_is_passed_over():
    actions = "2024-07-01,A,split,2,\n2024-07-15,A,dividend,,1\n2024-08-01,A,stock_dividend,0.25,"
    assert seen(scaled(0.4, slice(50, 52)), actions=actions).endswith("2024-07-01 (ratio 2) and 1 more after it")
    assert not seen(scaled(0.4, slice(50, 52)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (CLOSES, scaled(1.003, slice(50, 54))),
        (CLOSES, CLOSES + 0.01),
        (CLOSES, CLOSES + np.random.default_rng(6).uniform(-0.005, 0.005, 120)),
        (CLOSES, np.roll(CLOSES, 1)),
        ([100, 102, 104], [100.1, 102.1, 104.1]),
    ],
    ids=["a few days", "a tick", "more decimals", "a day late", "a short history"],
)
def test_ordinary_corrections_do_not(old, new):
    assert not seen(new, old)
