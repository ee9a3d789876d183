import pytest
from pytest import approx

from closemark.results.indicative import quoted_rate


@pytest.mark.parametrize(
    ("base", "quotes", "expected"),
    [
        ("EUR", {"EUR/USD": 1.25}, 1.25),
        ("JPY", {"USD/JPY": 125}, 0.008),
        ("GBp", {"EUR/USD": 1.2, "EUR/GBP": 0.8}, 0.015),
        ("CHF", {"EUR/USD": 1.2}, None),
    ],
)
def test_a_rate_into_dollars_comes_from_the_pair_its_inverse_or_a_cross(base, quotes, expected):
    assert quoted_rate(base, "USD", quotes) == approx(expected)
