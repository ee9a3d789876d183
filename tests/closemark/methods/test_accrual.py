import numpy as np
import pandas as pd
import pytest
from pytest import approx

import closemark
from closemark.base.arrays import EARLIEST, to_day
from closemark.methods.accrual import CashLeg, accrue

# Wednesday to Tuesday, with no rate on the Friday. Over 360 days, these are 1, 2, 3 and 4 basis points a day.
RATES = {"2024-03-27": 3.6, "2024-03-28": 7.2, "2024-04-01": 10.8, "2024-04-02": 14.4}
DATA = closemark.MarketData(rates=pd.DataFrame({"date": list(RATES), "id": "R", "rate": list(RATES.values())}))
LAST = to_day("2024-04-02")


def basis_points(*legs, also=("2024-03-28",), **options):
    accrual = accrue(legs, DATA, np.array(also, "datetime64[D]"), LAST, **options)
    return dict(zip(map(str, accrual.days[1:]), 1e4 * (accrual.levels[1:] / accrual.levels[:-1] - 1), strict=True))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {"2024-03-29": 2, "2024-04-01": 2 * 3, "2024-04-02": 3}),
        ({"offset": 0}, {"2024-03-29": 2, "2024-04-01": 3 * 3, "2024-04-02": 4}),
        ({"offset": 2}, {"2024-03-29": 1, "2024-04-01": 2 * 3, "2024-04-02": 2}),
        ({"days": "rate"}, {"2024-04-01": 2 * 4, "2024-04-02": 3}),
        ({"days": "rate", "offset": 2}, {"2024-04-01": 1 * 4, "2024-04-02": 2}),
        ({"days": "rate", "spread": "3.6%", "basis": 180}, {"2024-04-01": 6 * 4, "2024-04-02": 8}),
    ],
)
def test_each_cash_day_accrues_the_rate_at_its_offset(keys, expected):
    assert basis_points((EARLIEST, CashLeg(rate="R", **keys))) == approx(expected)


def test_calculation_days_are_cash_days_too():
    accrued = basis_points((EARLIEST, CashLeg(rate="R", days="rate")), also=("2024-03-28", "2024-03-29"))
    assert accrued == approx({"2024-03-29": 2, "2024-04-01": 2 * 3, "2024-04-02": 3})


def test_a_leg_may_start_before_the_calculation_days():
    accrued = basis_points((EARLIEST, CashLeg(rate="R", days="rate")), also=("2024-04-01",), start=to_day("2024-03-27"))
    assert accrued == approx({"2024-03-28": 1, "2024-04-01": 2 * 4, "2024-04-02": 3})


def test_an_amended_leg_holds_from_its_date():
    legs = (EARLIEST, CashLeg(rate="R")), (LAST, CashLeg(rate="R", spread="36%"))
    assert basis_points(*legs) == approx({"2024-03-29": 2, "2024-04-01": 2 * 3, "2024-04-02": 13})


def test_a_day_before_the_first_rate_is_refused():
    with pytest.raises(closemark.CalculationError, match="no rate R on or before 2024-03-26"):
        basis_points((EARLIEST, CashLeg(rate="R", offset=3)))
