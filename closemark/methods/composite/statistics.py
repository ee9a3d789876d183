"""The arithmetic of returns. Sums are exact, so that no figure depends on the order or the number of accounts."""

import math
from typing import Literal

import numpy as np

from closemark.base.arrays import Floats

Deviation = Literal["population", "sample"]
RISK_MONTHS = 36
FEWEST_FOR_DISPERSION = 6
_NOISE = 1e-12


def total(values: Floats) -> float:
    return math.fsum(values.tolist()) if np.isfinite(values).all() else math.nan


def money(values: Floats) -> float:
    """The sum of some amounts, without the binary noise that would round an exact total down by a whole step."""
    return round(total(values), 6)


def weighted_return(returns: Floats, opening: Floats) -> float:
    """The mean of the returns, weighted by the values at the start. NaN where nothing was invested."""
    invested = opening > 0
    return total(returns[invested] * opening[invested]) / total(opening[invested]) if invested.any() else math.nan


def linked(returns: Floats) -> float:
    return math.prod((1 + returns).tolist()) - 1 if len(returns) else math.nan


def annualised(returns: Floats) -> float:
    """The linked monthly returns, as a rate a year if they cover more than 12 months."""
    whole = linked(returns)
    if len(returns) <= 12:
        return whole
    return (1 + whole) ** (12 / len(returns)) - 1 if whole >= -1 else math.nan


def standard_deviation(values: Floats, kind: Deviation) -> float:
    distances = values - total(values) / len(values)
    return math.sqrt(total(distances * distances) / (len(values) - (kind == "sample")))


def dispersion(annual_returns: Floats, kind: Deviation) -> float:
    return standard_deviation(annual_returns, kind) if len(annual_returns) >= FEWEST_FOR_DISPERSION else math.nan


def three_year_deviation(monthly: Floats, kind: Deviation) -> float:
    """The annualised standard deviation of the last 36 monthly returns; NaN with fewer."""
    if len(monthly) < RISK_MONTHS:
        return math.nan
    return standard_deviation(monthly[-RISK_MONTHS:], kind) * math.sqrt(12)


def information_ratio(composite: Floats, benchmark: Floats, tracking_error: float) -> float:
    if not tracking_error > _NOISE:
        return math.nan
    return (annualised(composite[-RISK_MONTHS:]) - annualised(benchmark[-RISK_MONTHS:])) / tracking_error
