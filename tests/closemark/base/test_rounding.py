from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from closemark.base.rounding import fixed_texts, round_half_away, rounder, to_decimal


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (100.125, 2, "100.13"),
        (1.005, 2, "1.01"),
        (-1.005, 2, "-1.01"),
        (2.5, 0, "3"),
        (1.0049999999999997, 2, "1.00"),
        (-0.004, 2, "0.00"),
        (1e-7, 8, "0.00000010"),
        (1e20, 2, "100000000000000000000.00"),
    ],
)
def test_halves_go_away_from_zero_in_decimal(value, decimals, text):
    assert f"{to_decimal(value, decimals):f}" == text
    assert fixed_texts(np.array([value]), decimals) == [text]
    assert rounder(decimals)(value) == round_half_away(np.array([value]), decimals)[0] == float(text)


@pytest.mark.parametrize("decimals", [0, 2, 6, 8, 12])
def test_the_quick_forms_agree_with_decimal_arithmetic(decimals):
    random = np.random.default_rng(decimals)
    halves = np.array([float(f"{whole}5e-{decimals + 1}") for whole in random.integers(1, 10**9, 300)])
    values = np.concatenate([halves, -np.nextafter(halves, 0), 10 ** random.uniform(-3, 7, 300)])
    exact = [Decimal(repr(value)).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP) for value in values.tolist()]
    assert fixed_texts(values, decimals) == [f"{one:f}" for one in exact]
    assert round_half_away(values, decimals).tolist() == [float(one) for one in exact]
    assert [rounder(decimals)(value) for value in values.tolist()] == [float(one) for one in exact]


def test_more_digits_than_a_float_holds():
    values = np.array([12345678.25, -0.0, 1e22, 1.5e-7, 0.12345678905, np.inf])
    texts = ["12345678.2500000000", "0.0000000000", f"{10**22}.0000000000", "0.0000001500", "0.1234567891", "Infinity"]
    assert fixed_texts(values, 10) == texts


def test_cutting_tens_and_empty_cells():
    assert fixed_texts(np.array([1.999, -1.999, np.nan]), 2, cut=True) == ["1.99", "-1.99", ""]
    assert fixed_texts(np.array([1_250_000.0]), -5) == ["1300000"]
