"""For every method, what would change a figure can be decided, and a postponement is refused where it would not."""

from datetime import date, timedelta

import numpy as np

from closemark import Decision
from closemark.publishing.futility.rules import futile_for_product
from closemark.publishing.futility.trial import Trial
from tests.contract.cases import every_method, methods_where, result_of, sample_of


def trial_of(result, kind, day, **terms):
    decision = Decision(kind=kind, product=result.definition.id, date=day.item(), author="a", reason="b", **terms)
    return Trial(decision, result.definition, result.data, set, (), date(2026, 1, 1))


@every_method
def test_a_method_takes_a_skipped_day_only_if_that_leaves_the_figure_out(method):
    result = result_of(method)
    trial = trial_of(result, "skip-day", result.days[-3])
    assert ("skip-day" in result.definition.decision_kinds) == (result.days[-3] not in trial.after.days)
    assert futile_for_product(trial) is None


def knows(kind):
    return methods_where(lambda method: kind in sample_of(method).read().DECISIONS)


@knows("postpone-rebalance")
def test_a_rebalance_can_be_postponed_and_an_ordinary_day_s_cannot(method):
    result = result_of(method)
    days = result.days[1:-1]
    planned = np.intersect1d(result.usage.rebalance_days, days)
    ordinary = [day for day in days[:: max(len(days) // 12, 1)] if day not in planned]
    reasons = {}
    for day in [*planned[:3], *ordinary]:
        trial = trial_of(result, "postpone-rebalance", day, to=days[days.searchsorted(day)].item() + timedelta(days=1))
        reasons[day] = futile_for_product(trial)
        assert result.can_postpone(day) == (reasons[day] is None)
        if reasons[day]:
            assert trial.after.levels.equals(trial.before.levels), day
    assert any(reasons[day] is None for day in planned[:3]) and any(reasons[day] for day in ordinary)


@methods_where(lambda method: result_of(method).usage.holdings)
def test_a_close_that_counts_can_be_set_and_a_stranger_s_cannot(method):
    result = result_of(method)
    holdings = result.usage.holdings[0]
    places = [
        (row, column)
        for row, column in np.argwhere(holdings.held)
        if not result.data.product_of(holdings.closes.ids[column])
    ]
    for row, column in (places[0], places[len(places) // 2], places[-1]):
        day = holdings.closes.days[row]
        assert futile_for_product(trial_of(result, "set-price", day, id=holdings.closes.ids[column], value=1)) is None
    assert "no member" in futile_for_product(trial_of(result, "set-price", result.days[1], id="STRANGER", value=1))
