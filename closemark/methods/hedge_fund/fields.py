"""The fields that a hedge-fund index works out for its screens."""

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import LATEST, ONE_DAY, Day, Days, Floats
from closemark.calendars.months import month_of
from closemark.methods.hedge_fund.criteria import Rating
from closemark.methods.hedge_fund.navs import Navs
from closemark.portfolio.universe import Universe

_NOISE = 1e-12
"""A weighted score this close to a boundary, relatively, is on it."""


def ratings(rule: Rating | None, universe: Universe, day: Day) -> NDArray[np.object_]:
    """Each fund's rating: as the reference data gives it, or else the grade of its weighted scores."""
    given = universe.texts("rating", day)
    if rule is None:
        return given
    scores = sum(weight * universe.attribute_numbers(name, day, given == "") for name, weight in rule.weights.items())
    grades = given.copy()
    for grade, boundary in sorted(rule.grades.items(), key=lambda item: item[1]):
        grades[(given == "") & (scores >= boundary - abs(boundary) * _NOISE)] = grade
    return grades


def track_records(universe: Universe, navs: Navs, day: Day) -> Floats:
    """Each fund's track record in whole months: as given, or else since `inception`, or else since the first NAV."""
    starts = np.array([series.dates[0] if len(series) else LATEST for series in navs.series])
    inceptions = universe.data.reference.attribute("inception").dates_at(universe.attribute_rows("inception", day))
    starts = np.where(np.isnat(inceptions), starts, inceptions)
    given = universe.data.reference.numbers("track_record", navs.ids, day)
    return np.where(np.isnan(given) & (starts <= day), _whole_months(starts, day), given)


def _whole_months(starts: Days, month_end: Day) -> Floats:
    return (month_of(month_end) - month_of(starts - ONE_DAY)).astype(float)
