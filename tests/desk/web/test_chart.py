from datetime import date

import numpy as np

from desk.web.chart import chart

DAYS = np.arange("2024-01-01", "2024-01-06", dtype="datetime64[D]")


def test_the_back_test_is_drawn_apart_and_restated_days_are_marked():
    levels = {"level": np.array([100.0, 110, 120, 130, 150])}
    drawn = chart(DAYS, levels, {}, live_from=date(2024, 1, 3), restated=[date(2023, 1, 1), date(2024, 1, 4)])
    assert [label for _, label in drawn.y_ticks] == ["100", "110", "120", "130", "140", "150"]
    assert (drawn.lines[0].back_tested, drawn.lines[0].live) == ("M0,100 25,80 50,60", "M50,60 75,40 100,0")
    assert (drawn.live_at, drawn.restated) == (50, [75])


def test_thinning_keeps_a_spike_of_one_day():
    levels = np.full(20_000, 100.0)
    levels[12_345] = 150
    path = chart(DAYS[0] + np.arange(20_000), {"level": levels}, {}).lines[0].live
    assert "61.73,0 " in path and path.count(" ") < 1000


def test_a_flat_history_has_a_chart_and_a_single_day_has_none():
    assert chart(DAYS, {"level": np.full(5, 100.0)}, {}).lines[0].live == "M0,50 25,50 50,50 75,50 100,50"
    assert chart(DAYS[:1], {"level": np.ones(1)}, {}) is None
